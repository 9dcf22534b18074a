"""An object's month and day, down to the archived files, from the published results alone."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import fields, is_dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any

from gridsettle.schemas.errors import NotAllowedError, NotFoundError
from gridsettle.schemas.market_time import month_start
from gridsettle.schemas.object_days import Curves, DeviceDay, ObjectDay
from gridsettle.schemas.workings import EventWorking, Source
from gridsettle.services.demand_response.explaining import Explanation
from gridsettle.services.demand_response.workings import object_workings
from gridsettle.services.viewing.scope import FILE_NAME, SHARED_FILE, Scope
from gridsettle.store.warehouse import Row

# A query costs much the same for one object as for many, so neighbours are read together.
OBJECTS_READ_TOGETHER = 25
DEVICES = """
    select object_id, device_id, name, method, reason, window_days, conditional_max_kw,
        max_base_load_kw, load_kwh, (
            select list(adjusted_kwh order by hour) from marts.baselines as own
            where own.device_id = days.device_id and own.day = $day
        )
    from marts.device_readiness as days
    join rules.devices using (aggregator_id, object_id, device_id)
    left join intermediate.hourly_loads using (aggregator_id, device_id, day)
    where object_id in (select unnest($objects::text[]))
        and day = $day and day between start_date and end_date
    order by device_id
"""
METERING = f"""
    select distinct device_id, metered.day, name, sha256, received_at, is_waived
    from intermediate.meter_days as metered
    join (select *, {FILE_NAME} as name from ledger.all_messages) using (sha256)
    where aggregator_id = $owner and device_id in (select unnest($devices::text[]))
        and metered.day between $first and $last
    order by all
"""
MARKS = """
    select owner, sum(digest) from (
        select owner, hash(kept) as digest from build.partitions as kept
        union all
        select unnest(list_append(aggregator_ids, sender)), hash(message)
        from ledger.all_messages as message
        where day <= (select max(through_day) from build.coverage)
    ) group by owner
"""


def explanation(scope: Scope, object_id: str, month: date) -> Explanation:
    """Return the working of the published figures. A stale day is given without its causes."""
    owner = scope.owner_of(object_id)

    together = _neighbours(scope, object_id)

    def work_out() -> Explanation:
        stale = scope.stale_days("readiness", owner)
        try:
            every = scope.snapshot.lasting.remembered(
                ("workings", together, month, _mark(scope, owner)),
                lambda: object_workings(scope.warehouse, month, together),
            )
        except KeyError:
            if not stale:
                raise
            raise NotAllowedError(
                "Inputs have changed since this month was settled. "
                "Its working returns with the next run."
            ) from None
        if not (workings := [each for each in every if each.object_id == object_id]):
            raise NotFoundError("The object has no results for this month.")
        # Causes are looked up in today's ledger, and would not fit yesterday's verdict.
        days = [replace(day, causes=()) if day.day in stale else day for day in workings[0].days]
        sql = f"select sha256, {FILE_NAME} from ledger.all_messages where {SHARED_FILE}"
        working = _renamed(replace(workings[0], days=days), dict(scope.rows(sql)))
        return Explanation(working, scope.snapshot.version.settings.demand_response.on(month))

    return scope.remembered(("explanation", object_id, month), work_out)


def object_day(scope: Scope, object_id: str, day: date) -> ObjectDay:
    """Return one day of an object: its devices, their windows, and the curves of its load."""
    owner, working = (
        scope.owner_of(object_id),
        explanation(scope, object_id, month_start(day)).working,
    )

    def rows_of(sql: str, **parameters: Hashable) -> list[Row]:
        key = (scope.aggregator_id, _mark(scope, owner), sql, *parameters.items())
        return scope.snapshot.lasting.remembered(key, lambda: scope.fetch(sql, **parameters))

    every = rows_of(DEVICES, objects=_neighbours(scope, object_id), day=day)
    rows = [row[1:] for row in every if row[0] == object_id]
    verdict = next((each for each in working.days if each.day == day), None)
    if not rows and not verdict:
        raise NotFoundError("The object has no results for this day.")
    first = min((row[5][0] for row in every if row[5]), default=day)
    chosen = {
        "owner": owner,
        "devices": tuple(row[1] for row in every),
        "first": first,
        "last": day,
    }
    files = defaultdict(list)
    for device_id, metered, *source in rows_of(METERING, **chosen):
        files[device_id, metered].append(Source(*source))
    devices = [
        DeviceDay(
            device_id,
            name,
            method,
            reason,
            files[device_id, day],
            {each: files[device_id, each] for each in window or ()},
            [maximum] * 24 if method == "max_base_load" and maximum is not None else baseline,
            load,
            base_load,
        )
        for device_id, name, method, reason, window, maximum, base_load, load, baseline in rows
    ]
    event = next((each for each in working.events if each.day == day), None)
    return ObjectDay(day, verdict, event, devices, _curves(devices, event))


def _mark(scope: Scope, owner: str) -> Hashable:
    """Return what changes with an aggregator's workings, but not with a day that is not run yet."""
    marks = scope.snapshot.remembered("marks", lambda: dict(scope.warehouse.rows(MARKS)))
    return scope.snapshot.manifest.warehouse_id, scope.snapshot.version.version, marks.get(owner)


def _neighbours(scope: Scope, object_id: str) -> tuple[str, ...]:
    own = sorted({term.object_id for term in scope.registry.terms_of(scope.owner_of(object_id))})
    start = own.index(object_id) // OBJECTS_READ_TOGETHER * OBJECTS_READ_TOGETHER
    return tuple(own[start : start + OBJECTS_READ_TOGETHER])


def _curves(devices: Sequence[DeviceDay], event: EventWorking | None) -> list[Curves]:
    """Baseline devices share the capacity, so they are drawn together. Any other has a limit."""
    drawn = [device for device in devices if not device.reason] or devices
    sharing = [device for device in drawn if device.method == "baseline"]
    hours = {hour.hour: hour.required_kwh for hour in event.hours} if event else {}
    curves = []
    if sharing:
        baseline = _added([device.baseline_kwh for device in sharing])
        for device in event.devices if event else ():
            for hour in device.hours if device.method != "baseline" else ():
                hours[hour.hour] -= hour.reduction_kwh
        limits = {
            hour: baseline[hour - 1] - left
            for hour, left in hours.items()
            if baseline and not sharing[0].reason
        }
        load = _added([device.load_kwh for device in sharing])
        curves.append(Curves([device.name for device in sharing], True, baseline, load, limits))
    for each in drawn:
        if each.method != "baseline" and each.max_base_load_kw is not None:
            limits = dict.fromkeys(hours, each.max_base_load_kw)
            curves.append(Curves([each.name], False, each.baseline_kwh, each.load_kwh, limits))
    return [each for each in curves if each.baseline_kwh or each.load_kwh]


def _added(series: Sequence[Sequence[Decimal] | None]) -> list[Decimal] | None:
    whole = [each for each in series if each and None not in each]
    if len(whole) < len(series):
        return None
    return [sum(hour, Decimal(0)) for hour in zip(*whole, strict=True)]


def _renamed(value: Any, names: Mapping[str, str]) -> Any:
    """Give each source within a working the name under which the reader knows its file."""
    if not names:
        return value
    if isinstance(value, Source):
        return replace(value, file=names.get(value.sha256, value.file))
    if is_dataclass(value) and not isinstance(value, type):
        parts = {each.name: _renamed(getattr(value, each.name), names) for each in fields(value)}
        return replace(value, **parts)
    if isinstance(value, dict):
        return {key: _renamed(part, names) for key, part in value.items()}
    return [_renamed(part, names) for part in value] if isinstance(value, list) else value
