"""Events that are met by corrected readings, and were not by those sent before."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import groupby
from types import SimpleNamespace as Row

from gridsettle.schemas.flags import Flag, FlagCode
from gridsettle.schemas.market_time import moscow_text
from gridsettle.services.demand_response.flags.scope import PRELUDE, Scope, amount

# Each reading of a met event's day that came before the one that counts.
SUPERSEDED = f"""{PRELUDE}
    readings as (
        select audited.object_id, conditional_max_kw, sign, sent.*,
            sent.sha256 = won.sha256 as is_winner
        from audited
        join marts.events using (object_id, day)
        join ledger.own_readings as sent using (device_id, day)
        join intermediate.meter_days as won using (device_id, day, point_code, channel)
        join rules.meters using (device_id, point_code, channel)
        where met and is_ready
    ),
    superseded as (
        select old.*, new.hourly_kwh as corrected_kwh, new.sha256 as correction_sha256,
            new.received_at as corrected_at
        from readings as old join readings as new using (device_id, day, point_code, channel)
        where new.is_winner and not old.is_winner and old.received_at <= new.received_at
    ),
    outcomes as (
        select device_id, day, any_value(required_kwh) as required_kwh,
            list(hour order by hour) as hours,
            list(load_kwh order by hour) as load_kwh,
            list(devices.reduction_kwh order by hour) as device_reduction_kwh,
            list(objects.reduction_kwh order by hour) as object_reduction_kwh
        from marts.device_reductions as devices
        join marts.reductions as objects using (object_id, day, hour)
        semi join superseded using (device_id, day)
        group by all
    )
    select superseded.*, outcomes.* exclude (device_id, day), method, max_base_load_kw
    from superseded join outcomes using (device_id, day) join rules.devices using (device_id)
    order by superseded.object_id, day, received_at, sha256
"""


def met_by_correction(scope: Scope) -> Iterator[Flag]:
    rows = scope.select(SUPERSEDED)
    for _, event in groupby(rows, key=lambda row: (row.object_id, row.day)):
        for readings in _earlier_states(list(event)):
            if failure := _failure(readings):
                yield _flag(readings, failure)
                break


def _earlier_states(superseded: Sequence[Row]) -> Iterator[list[Row]]:
    """The readings that stood after each arrival, and have been changed since."""
    latest = {}
    for moment in sorted({at for row in superseded for at in (row.received_at, row.corrected_at)}):
        for row in superseded:
            if row.received_at == moment:
                latest[row.device_id, row.point_code, row.channel] = row
        yield [
            row
            for row in latest.values()
            if row.hourly_kwh != row.corrected_kwh
            and (moment < row.corrected_at or moment == row.received_at)
        ]


def _failure(readings: Sequence[Row]) -> str | None:
    """Why the event fails with these readings in place of their corrections, if it does."""
    if not readings:
        return None
    by_device = defaultdict(list)
    for row in readings:
        if row.hourly_kwh is None:
            return f"point {row.point_code} was unusable ({row.unusable_code})"
        by_device[row.device_id].append(row)
    event = readings[0]
    reduction_kwh = dict(zip(event.hours, event.object_reduction_kwh, strict=True))
    for meters in by_device.values():
        for hour, lost_kwh in _lost_reduction_kwh(meters).items():
            reduction_kwh[hour] -= lost_kwh
    hour = min(reduction_kwh, key=reduction_kwh.__getitem__)
    if reduction_kwh[hour] >= event.required_kwh:
        return None
    return f"the reduction in hour {hour} was {amount(reduction_kwh[hour])} kWh"


def _lost_reduction_kwh(meters: Sequence[Row]) -> Mapping[int, Decimal]:
    device = meters[0]
    extra_kwh = {
        hour: sum(
            (m.sign * (m.hourly_kwh[hour - 1] - m.corrected_kwh[hour - 1]) for m in meters),
            Decimal(0),
        )
        for hour in device.hours
    }
    if device.method == "baseline" or device.conditional_max_kw is None:
        return extra_kwh
    loads = zip(device.hours, device.load_kwh, strict=True)
    was_held = all(kwh + extra_kwh[hour] <= device.max_base_load_kw for hour, kwh in loads)
    earlier_kwh = max(0, device.conditional_max_kw - device.max_base_load_kw) if was_held else 0
    reductions = zip(device.hours, device.device_reduction_kwh, strict=True)
    return {hour: kwh - earlier_kwh for hour, kwh in reductions}


def _flag(readings: Sequence[Row], failure: str) -> Flag:
    event = readings[0]
    devices = {row.device_id for row in readings}
    message = (
        f"By the readings of {moscow_text(max(row.received_at for row in readings))} the event "
        f"failed: {failure}. By the correction of "
        f"{moscow_text(max(row.corrected_at for row in readings))} it is met, with at least "
        f"{amount(min(event.object_reduction_kwh))} kWh against {amount(event.required_kwh)} "
        "required."
    )
    files = [sha256 for row in readings for sha256 in (row.sha256, row.correction_sha256)]
    device_id = event.device_id if len(devices) == 1 else None
    subject = (event.aggregator_id, event.object_id, device_id, event.day)
    return Flag(FlagCode.MET_BY_CORRECTION, *subject, message, files)
