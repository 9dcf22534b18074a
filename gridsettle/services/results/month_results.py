"""Reads a month's results for its report."""

from datetime import date, datetime

from gridsettle.ledger.coverage import coverage
from gridsettle.ledger.rule_versions import RuleVersion
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.market_time import days_between, month_end
from gridsettle.schemas.month_results import MonthResults
from gridsettle.schemas.table import Table
from gridsettle.schemas.working_days import is_working_day
from gridsettle.services import results
from gridsettle.services.demand_response import flags
from gridsettle.services.intake.deadlines import Deadline, Timeliness, deadlines
from gridsettle.store.warehouse import Warehouse

IN_MONTH = "between $month and last_day($month)"
TERMS = "(from rules.contract_terms where start_date <= last_day($month) and end_date >= $month)"

# In a stale month an object can have a contract and no results, or the other way round.
OBJECTS = f"""
    with days as (
        select object_id,
            list(struct_pack(day := day(day), reason) order by day) as days
        from marts.readiness where day {IN_MONTH} group by all
    )
    select object_id, terms.name, aggregator_id, aggregators.name as aggregator,
        coalesce(settled.capacity_mw, terms.capacity_mw) as capacity_mw,
        ready_days, working_days, events_called, events_met, volume_mw, cost,
        coalesce(days, []) as days
    from {TERMS} as terms
    full join (from results.settlement where month = $month) as settled
        using (aggregator_id, object_id)
    left join rules.aggregators using (aggregator_id)
    left join days using (object_id)
    order by object_id
"""

DEVICES = f"""
    select device_id, object_id, name, method, max_base_load_kw,
        {results.SHOWN_AS["rrmse"]} as rrmse, verdict
    from rules.devices
    semi join {TERMS} as terms using (object_id)
    left join (from marts.eligibility where month = $month) using (device_id)
    order by device_id
"""

EVENTS = f"""
    select object_id, day, start_hour, met, is_data_withheld,
        round(any_value(required_kwh), 3) as required_kwh,
        list(round(reduction_kwh, 3) order by hour) as reduction_kwh
    from marts.events join marts.reductions using (object_id, day)
    where day {IN_MONTH}
    group by object_id, day, start_hour, met, is_data_withheld order by object_id, day
"""

FUNNEL = f"""
    select day, count(*) as selected, count(*) filter (ready) as ready,
        count(*) filter (ready and met is not null) as called, count(*) filter (met) as reduced
    from marts.readiness left join marts.events using (object_id, day)
    where day {IN_MONTH}
    group by day having count(met) > 0 order by day
"""

CURVES = f"""
    with baselines as (
        select device_id, day, list_sort(list(struct_pack(
            hour,
            baseline := round(baseline_kwh * 1000)::bigint,
            adjusted := round(adjusted_kwh * 1000)::bigint
        ))) as hours
        from marts.baselines where day {IN_MONTH} and baseline_kwh is not null group by all
    )
    select device_id, '[' || string_agg(json_object(
        'day', day(day),
        'load', [round(kwh * 1000)::bigint for kwh in load_kwh],
        'baseline', [h.baseline for h in hours],
        'shift', [h.adjusted - h.baseline for h in hours],
        'maximum', round(conditional_max_kw * 1000)::bigint,
        'reason', reason
    ), ',' order by day) || ']'
    from marts.device_readiness
    left join intermediate.hourly_loads using (device_id, day)
    left join baselines using (device_id, day)
    where day {IN_MONTH} group by device_id
"""


def month_results(
    warehouse: Warehouse, rules: RuleVersion, month: date, now: datetime
) -> MonthResults:
    through_day = coverage(warehouse).get(month)
    if through_day is None or not flags.results_exist(warehouse):
        raise GridsettleError(
            f"{month:%Y-%m} has no results to report. Run `gridsettle run --month {month:%Y-%m}`."
        )

    def table(sql: str) -> Table:
        rows = warehouse.rows(sql, {"month": month})
        return Table([column[0] for column in warehouse.connection.description], rows)

    registry = rules.rules.registry
    days = list(days_between(month, month_end(month)))
    owed = deadlines(warehouse, registry, month, through_day, now)
    kept = (Timeliness.ON_TIME, Timeliness.PENDING)
    caveats = results.caveats(warehouse, "settlement", month)
    if through_day < days[-1]:
        if not any(str(through_day) in caveat for caveat in caveats):
            caveats.append(f"{month:%Y-%m} has been run through {through_day} only.")
        caveats.append("The days still to be run count as not ready in the costs.")
    if pending := sum(deadline.status is Timeliness.PENDING for deadline in owed):
        caveats.append(f"The figures are provisional. Messages still due: {pending}.")
    found = flags.find_flags(warehouse, rules.rules, month, now)
    return MonthResults(
        month=month,
        through_day=through_day,
        made_at=now,
        rules_version=rules.version,
        caveats=caveats,
        working_days=[day for day in days if is_working_day(day, registry.calendar)],
        objects=table(OBJECTS),
        devices=table(DEVICES),
        events=table(EVENTS),
        funnel=table(FUNNEL),
        missed_deadlines=Table(Deadline._fields, [d for d in owed if d.status not in kept]),
        flags=found,
        file_names=flags.file_names(warehouse, found),
        curves=dict(warehouse.rows(CURVES, {"month": month})),
    )
