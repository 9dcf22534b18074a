"""What an object must stay under on a day, before that day and perhaps the one before are metered.

The settlement's own models give the baselines, in a scratch warehouse that holds this one object.
There, a day whose metering is still to come is filled in from the days before it.
"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal

from gridsettle.build.ensuring import ensure
from gridsettle.build.planning import Build
from gridsettle.build.targets import Key
from gridsettle.ledger.coverage import extend_coverage
from gridsettle.ledger.rule_tables import load_rules
from gridsettle.models.demand_response.shares import stay_under_kwh
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.registry import ContractTerm
from gridsettle.schemas.rounding import round_half_away
from gridsettle.schemas.rules import Rules
from gridsettle.schemas.table import Cell, Table
from gridsettle.schemas.working_days import is_working_day
from gridsettle.services.builds import NOT_LOADED, open_results
from gridsettle.services.context import HomeContext
from gridsettle.services.demand_response import expected_days
from gridsettle.services.demand_response.targets import READINESS, TARGETS
from gridsettle.services.results.tables import Result
from gridsettle.store.scratch import scratch_home
from gridsettle.store.warehouse import Warehouse, open_warehouse

COLUMNS = ("device_id", "hour", "baseline_kwh", "stay_under_kwh", "provisional")
NO_CALL = "No call binds the object on {day}, so these are the peak hours."
DEVICES = """
    select device_id, coalesce(method_obstacle, if(is_declared, null, 'not_declared')),
        conditional_max_kw, max_base_load_kw, method = 'baseline'
    from marts.device_readiness join rules.devices using (object_id, device_id)
    where object_id = $object and day = $day and day between start_date and end_date
    order by device_id
"""


def event_target(context: HomeContext, object_id: str, day: date) -> Result:
    """Return a row for each declared device in each hour of the event, or else of the peak."""
    version = context.rules()
    term = version.rules.registry.term_on(object_id, day)
    if term is None:
        raise GridsettleError(
            f"Object {object_id} has no contract on {day}. Check its id and the day."
        )
    if not is_working_day(day, version.rules.registry.calendar):
        raise GridsettleError(f"{day} is not a working day, so it can have no event.")
    rules = _of_one_object(version.rules, term, day)
    with scratch_home(context.home.archive) as home, open_warehouse(home) as scratch:
        load_rules(scratch, rules)
        with open_results(context.home) as (source, is_behind):
            expected_days.copy_ledger(source.warehouse, scratch, rules, term, day)
            polled = expected_days.polled_hours(source.warehouse, rules, context.now())
        still_to_come = expected_days.fill_in(scratch, rules, term, day, context.now(), polled)
        extend_coverage(scratch, [day])
        ensure(Build(scratch, version, TARGETS, context.progress), READINESS, [Key(day)])
        notes = [*([NOT_LOADED] if is_behind else []), *still_to_come]
        rows = list(_rows(scratch, rules, term, day, bool(still_to_come), notes))
    return Result(Table(COLUMNS, rows), notes)


def _of_one_object(rules: Rules, term: ContractTerm, day: date) -> Rules:
    """Keep the object's devices, and those that shared an object, and so its events, with them."""
    registry = rules.registry
    own = {device.device_id for device in registry.devices_on(term.object_id, day)}
    objects = {row.object_id for name in own for row in registry.rows_by_device[name]}
    objects = {name for name in objects if registry.owner_of(name) == term.aggregator_id}
    devices = [row for row in registry.devices if row.object_id in objects]
    names = {row.device_id for row in devices}
    return replace(
        rules,
        registry=replace(
            registry,
            terms=[each for each in registry.terms if each.object_id in {term.object_id, *objects}],
            devices=devices,
            meters=[meter for meter in registry.meters if meter.device_id in names],
        ),
    )


def _rows(
    scratch: Warehouse,
    rules: Rules,
    term: ContractTerm,
    day: date,
    is_provisional: bool,
    notes: list[str],
) -> Iterator[tuple[Cell, ...]]:
    chosen = {"object": term.object_id, "day": day}
    sql = """select start_hour from intermediate.binding_events
        where object_id = $object and day = $day"""
    hours = rules.settings.demand_response.on(day).peak_hours(term.price_zone)
    if called := scratch.rows(sql, chosen):
        hours = tuple(range(called[0][0], called[0][0] + term.duration_hours))
    else:
        notes.append(NO_CALL.format(day=day))
    sql = "select (device_id, hour), adjusted_kwh from marts.baselines where day = ?"
    baselines: dict[tuple[str, int], Decimal] = dict(scratch.rows(sql, [day]))
    sharing, fixed = [], {}
    for device_id, obstacle, maximum_kw, base_kw, has_baseline in scratch.rows(DEVICES, chosen):
        if obstacle:
            notes.append(f"Device {device_id} does not count: {obstacle.replace('_', ' ')}.")
        elif has_baseline:
            sharing.append(device_id)
        else:
            fixed[device_id] = (maximum_kw, base_kw)
    # A device of the other method gives what its base load leaves, and no share.
    left_kw = term.capacity_mw * 1000 - sum(max(Decimal(0), a - b) for a, b in fixed.values())
    if left_kw > 0 and not sharing:
        notes.append(f"The devices that count give {round_half_away(left_kw, 3)} kW too little.")
    limits = {
        hour: stay_under_kwh(
            {name: baselines[name, hour] for name in sharing}, max(left_kw, Decimal(0))
        )
        for hour in hours
    }
    for name in sorted([*sharing, *fixed]):
        for hour in hours:
            figures = fixed[name] if name in fixed else (baselines[name, hour], limits[hour][name])
            yield name, hour, *(round_half_away(kwh, 3) for kwh in figures), is_provisional
