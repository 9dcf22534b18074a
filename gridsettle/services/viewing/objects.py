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
# Each table is narrowed by itself, so that DuckDB need not decode the others' rows of it.
DEVICES = """
    with days as (
        from marts.device_readiness
        where aggregator_id = $owner and object_id in (select unnest($objects::text[]))
            and day in (select unnest($days::date[]))
    ),
    loads as (
        from intermediate.hourly_loads semi join days using (device_id, day)
        where aggregator_id = $owner
    ),
    baselines as (
        select device_id, day, list(adjusted_kwh order by hour) as adjusted_kwh
        from marts.baselines semi join days using (device_id, day)
        where aggregator_id = $owner group by all
    )
    select object_id, day, device_id, name, method, reason, window_days, conditional_max_kw,
        max_base_load_kw, load_kwh, adjusted_kwh
    from days
    join rules.devices using (aggregator_id, object_id, device_id)
    left join loads using (aggregator_id, device_id, day)
    left join baselines using (device_id, day)
    where day between start_date and end_date
    order by device_id
"""
EVENT_DAYS = """select distinct day from marts.events
    where day between $month and last_day($month) order by day"""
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
    working = explanation(scope, object_id, month_start(day)).working
    devices = _devices(scope, object_id, day)
    verdict = next((each for each in working.days if each.day == day), None)
    if not devices and not verdict:
        raise NotFoundError("The object has no results for this day.")
    together = [row for row in _device_rows(scope, object_id, day) if row[1] == day]
    first = min((row[6][0] for row in together if row[6]), default=day)
    chosen = {"devices": tuple(row[2] for row in together), "first": first, "last": day}
    files = defaultdict(list)
    for device_id, metered, *source in _rows(scope, object_id, METERING, **chosen):
        files[device_id, metered].append(Source(*source))
    devices = [
        replace(
            each,
            sources=files[each.device_id, day],
            window={typical: files[each.device_id, typical] for typical in each.window},
        )
        for each in devices
    ]
    event = next((each for each in working.events if each.day == day), None)
    return ObjectDay(day, verdict, event, devices, _curves(devices, event))


def event_curves(scope: Scope, object_id: str, event: EventWorking) -> list[Curves]:
    """Return the curves of an event's day."""
    return _curves(_devices(scope, object_id, event.day), event)


def _devices(scope: Scope, object_id: str, day: date) -> list[DeviceDay]:
    """Return an object's devices on a day, without their files."""
    rows = (row[2:] for row in _device_rows(scope, object_id, day) if row[:2] == (object_id, day))
    return [
        DeviceDay(
            device_id,
            name,
            method,
            reason,
            [],
            {each: [] for each in window or ()},
            [maximum] * 24 if method == "max_base_load" and maximum is not None else baseline,
            load,
            base_load,
        )
        for device_id, name, method, reason, window, maximum, base_load, load, baseline in rows
    ]


def _device_rows(scope: Scope, object_id: str, day: date) -> list[Row]:
    """Return the rows of the object and its neighbours. A month's events are read together."""
    events = scope.snapshot.remembered(
        ("event days", month_start(day)),
        lambda: tuple(each for (each,) in scope.fetch(EVENT_DAYS, month=month_start(day))),
    )
    days = events if day in events else (day,)
    return _rows(scope, object_id, DEVICES, objects=_neighbours(scope, object_id), days=days)


def _rows(scope: Scope, object_id: str, sql: str, **parameters: Hashable) -> list[Row]:
    """Run a query on the object's aggregator, once for as long as its results stay the same."""
    owner = scope.owner_of(object_id)
    reader = scope.aggregator_id if "$own::" in sql else None
    key = (reader, owner, _mark(scope, owner), sql, *parameters.items())
    return scope.snapshot.lasting.remembered(
        key, lambda: scope.fetch(sql, owner=owner, **parameters)
    )


def _mark(scope: Scope, owner: str) -> Hashable:
    """Return what changes with an aggregator's workings, but not with a day that is not run yet."""
    marks: dict[str, int] = dict(scope.snapshot.remembered("marks", lambda: scope.fetch(MARKS)))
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
