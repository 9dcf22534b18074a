"""The demand-response service, from each day's messages to each object's monthly cost.

No rule looks across aggregators, so a partition is one aggregator's day or month.
"""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal

from gridsettle.build.dbt.project import DEMAND_RESPONSE
from gridsettle.build.planning import Build
from gridsettle.build.targets import DbtModels, Grain, Input, Key, Need, Summary, Target
from gridsettle.schemas.market_time import days_between, month_end, month_start

SERVICE = "demand_response"
# How far before a month a day can still matter to it: an RRMSE day is adjusted by a day of its
# window, which has a window of its own.
REACH_DAYS = "(select eligibility_lookback_days + 2 * window_lookback_days from rules.settings)"
FIRST_IN_REACH = f"date_trunc('month', day)::date - {REACH_DAYS}"
# No baseline, declaration or event rests on a day off.
WORKING_DAYS = "day in (select day from build.calendar where is_working)"
# Each aggregator's months that were asked for, and in which it has a contract.
MONTHS = """(
    select distinct aggregator_id, month, through_day from build.coverage
    join rules.contract_terms on start_date <= last_day(month) and end_date >= month
)"""


def registry_rows(*selects: str) -> Input:
    """Return an input of each aggregator's own rows, from queries that have its id."""
    rows = " union all ".join(
        f"select aggregator_id as owner, own::varchar as fact from ({select}) as own"
        for select in selects
    )
    digests = f"select owner, sum(md5_number_lower(fact)) as digest from ({rows}) group by all"
    return Input("registry", f"select owner, day, digest from keys join ({digests}) using (owner)")


def _lay_out_calendar(build: Build) -> None:
    warehouse, calendar = build.warehouse, []
    [(first, last)] = warehouse.rows(f"""
        select min(first), max(last) from (
            select month - {REACH_DAYS} as first, through_day as last from build.coverage
            union all select day, day from build.early_days
        )""")
    if first:
        from gridsettle.schemas.working_days import is_working_day

        overrides: dict[date, bool] = dict(warehouse.rows("from rules.calendar_overrides"))
        days = days_between(month_start(first), month_end(last))
        calendar = [(day, is_working_day(day, overrides)) for day in days]
    # Any write costs a checkpoint when the file is closed.
    if warehouse.rows("from build.calendar order by day") != calendar:
        with warehouse.transaction():
            warehouse.replace("build.calendar", calendar)


# The settings that the models read. Those of rule 14 concern the settlement alone.
BASELINE_SETTINGS = Input(
    "settings",
    """select owner, day,
        (settings, (select list(hours order by hours) from rules.zone_hours hours))
    from keys, (
        select * exclude (
            event_ratio_without_events, two_hour_factor, four_hour_factor, least_ready_days
        ) from rules.settings
    ) as settings""",
)

HISTORY = Target(
    "history",
    "A day's loads, declarations and binding events, from that day's messages alone.",
    Grain.DAY,
    keys=f"""
        select aggregator_id,
            unnest(generate_series(month - {REACH_DAYS}, through_day, interval 1 day))
        from {MONTHS}
        union all select aggregator_id, day
        from build.early_days join rules.contract_terms on day between start_date and end_date""",
    inputs=[
        Input(
            "messages",
            """select unnest(aggregator_ids), day, (sha256, received_at, is_waived, counts)
            from ledger.messages where not is_rejected and kind <> '80040'""",
        ),
        # Names and addresses change no figure, and a price changes only the cost.
        registry_rows(
            "select * exclude (name, price_per_mw) from rules.contract_terms",
            "select * exclude (name) from rules.devices",
            "select aggregator_id, meters.* from rules.meters join rules.devices using (device_id)",
        ),
        Input("settings", "select owner, day, precedence from keys, rules.settings"),
        Input(
            "calendar", "select owner, day, is_working from keys join build.calendar using (day)"
        ),
    ],
    prepare=_lay_out_calendar,
    build=DbtModels(DEMAND_RESPONSE, weight=1),
    tables={
        f"intermediate.{name}": "day"
        for name in ("meter_days", "hourly_loads", "device_days", "binding_events")
    },
    service=SERVICE,
)

ELIGIBILITY = Target(
    "eligibility",
    "A month's RRMSE verdicts, from the history before it.",
    Grain.MONTH,
    keys=f"select aggregator_id, month from {MONTHS}",
    inputs=[BASELINE_SETTINGS],
    needs=[Need(HISTORY, FIRST_IN_REACH, "day - 1", WORKING_DAYS)],
    # A verdict takes some 22 baselines.
    build=DbtModels(DEMAND_RESPONSE, weight=66),
    tables={"marts.eligibility": "month"},
    service=SERVICE,
    asset_grain=None,
)

READINESS = Target(
    "readiness",
    "A day's baselines, readiness, reductions and events.",
    Grain.DAY,
    keys=f"""select aggregator_id, unnest(generate_series(month, through_day, interval 1 day))
        from {MONTHS}""",
    inputs=[BASELINE_SETTINGS],
    needs=[
        Need(HISTORY, FIRST_IN_REACH, "day", WORKING_DAYS),
        Need(ELIGIBILITY, "date_trunc('month', day)"),
    ],
    build=DbtModels(DEMAND_RESPONSE, weight=3),
    tables={
        f"marts.{name}": "day"
        for name in (
            *("baselines", "device_readiness", "readiness"),
            *("device_reductions", "reductions", "events"),
        )
    },
    service=SERVICE,
)

OBJECT_MONTHS = """
    with months as (select owner as aggregator_id, day as month from listed_keys),
    calendar as (
        select date_trunc('month', day)::date as month, list(is_working) as is_working
        from build.calendar group by all
    ),
    readiness as (
        select aggregator_id, object_id, month, list(ready) as is_ready
        from marts.readiness join months using (aggregator_id)
        where day between month and last_day(month) group by all
    ),
    events as (
        select aggregator_id, object_id, month, list(met) as is_met
        from marts.events join months using (aggregator_id)
        where day between month and last_day(month) group by all
    )
    select aggregator_id, object_id, month, is_working, coalesce(is_ready, []),
        coalesce(is_met, []), duration_hours, capacity_mw, price_per_mw
    from months
    join rules.contract_terms using (aggregator_id)
    join calendar using (month)
    left join readiness using (aggregator_id, object_id, month)
    left join events using (aggregator_id, object_id, month)
    where start_date <= last_day(month) and end_date >= month
"""


def _settle(build: Build, keys: Sequence[Key]) -> Mapping[Key, Summary]:
    from gridsettle.models.demand_response.service_cost import cost, counted_month, volume_mw

    warehouse, settings = build.warehouse, build.rules.settings.demand_response
    read = warehouse.rows(OBJECT_MONTHS) if warehouse.has_table("marts.events") else []

    rows, totals = [], dict.fromkeys(keys, Decimal("0.00"))
    for aggregator_id, object_id, first_day, *days_and_terms in read:
        month = counted_month(*days_and_terms)
        days = (month.working_days, month.ready_days, month.events_called, month.events_met)
        factor = settings.duration_factor(month.duration_hours)
        terms = (factor, month.capacity_mw, month.price_per_mw)
        figures = (volume_mw(month, settings), cost(month, settings))
        rows.append((aggregator_id, object_id, first_day, *days, *terms, *figures))
        totals[Key(first_day, aggregator_id)] += figures[-1]

    warehouse.insert("results.settlement", rows)
    return {key: {"cost": total} for key, total in totals.items()}


SETTLEMENT = Target(
    "settlement",
    "Each object's volume and cost for the month, over the days that have been run.",
    Grain.MONTH,
    keys=f"select aggregator_id, month from {MONTHS}",
    inputs=[
        registry_rows("select * exclude (name) from rules.contract_terms"),
        Input("settings", "select owner, day, settings from keys, rules.settings"),
        Input(
            "calendar",
            """select owner, keys.day, calendar from keys
            join build.calendar on keys.day = date_trunc('month', calendar.day)""",
        ),
    ],
    # Days off too: an act lists their messages, and the meter-reading act sums their values.
    needs=[Need(READINESS, last="last_day(day)"), Need(HISTORY, FIRST_IN_REACH, "last_day(day)")],
    build=_settle,
    tables={"results.settlement": "month"},
    code=["gridsettle.schemas.rounding"],
    service=SERVICE,
)

TARGETS = [HISTORY, ELIGIBILITY, READINESS, SETTLEMENT]
