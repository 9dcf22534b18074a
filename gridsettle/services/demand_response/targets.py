"""The demand-response service, from each day's messages to each object's monthly cost.

No rule looks across aggregators, so a partition is one aggregator's day or month.
"""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal

from gridsettle.build.dbt.project import DEMAND_RESPONSE
from gridsettle.build.planning import Build
from gridsettle.build.targets import DbtModels, Grain, Input, Key, Need, Summary, Target
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.market_time import days_between, first_open_day, month_end, month_start
from gridsettle.schemas.rounding import round_half_away
from gridsettle.services.demand_response.rule_inputs import (
    DEVICES,
    FIRST_IN_REACH,
    TERMS,
    edition_in_force,
    meter_rows,
    months_registry,
    reach_days,
    registry_rows,
)

SERVICE = "demand_response"
# A hundred such costs, with VAT, still fit the 22 whole digits of an act's total.
LARGEST_COST = 10**19

# No baseline, declaration or event rests on a day off.
WORKING_DAYS = "day in (select day from build.calendar where is_working)"
# Each aggregator's months that were asked for, and in which it has a contract.
MONTHS = """(
    select distinct aggregator_id, month, through_day from build.coverage
    join rules.contract_terms on start_date <= last_day(month) and end_date >= month
)"""


def _lay_out_open_days(build: Build) -> None:
    warehouse = build.warehouse
    last = warehouse.value("select max(through_day) from build.coverage")
    first = first_open_day(warehouse.home.now())
    days = [(day,) for day in days_between(first, last)] if last else []
    if warehouse.rows("from build.open_days order by day") != days:
        with warehouse.transaction():
            warehouse.replace("build.open_days", days)


def _lay_out_calendar(build: Build) -> None:
    warehouse, calendar = build.warehouse, []
    [(first, last)] = warehouse.rows(f"""
        select min(first), max(last) from (
            select month - {reach_days("month")} as first, through_day as last
            from build.coverage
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


# Rule 14's settings concern the settlement alone.
BASELINE_SETTINGS = edition_in_force(
    *("event_ratio_without_events", "least_ready_days"),
    *(f"{hours}_hour_factor" for hours in ("one", "two", "three", "four")),
)
# A month reads the registry for itself. It is not stale because a later device needs its days.
FROM_MESSAGES = ("messages", "settings", "calendar")

HISTORY = Target(
    "history",
    "A day's loads, declarations and binding events, from that day's messages alone.",
    Grain.DAY,
    keys=f"""
        select aggregator_id,
            unnest(generate_series(month - {reach_days("month")}, through_day, interval 1 day))
        from {MONTHS}
        union all select aggregator_id, day
        from build.early_days join rules.contract_terms on day between start_date and end_date""",
    inputs=[
        Input(
            "messages",
            """select unnest(aggregator_ids), day, (sha256, received_at, is_waived, counts)
            from ledger.messages where not is_rejected and kind <> '80040'""",
        ),
        registry_rows(
            *("day", "day"),
            TERMS,
            DEVICES._replace(fact="device_id, object_id", known_from="history_from"),
            *meter_rows("history_from", "history_until"),
        ),
        Input(
            "settings",
            """select owner, day, precedence from keys
            join rules.message_settings on day between start_date and end_date""",
        ),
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
    inputs=[
        BASELINE_SETTINGS,
        months_registry(TERMS, DEVICES),
        # The devices that are left out, as their row has no working day in the month.
        Input(
            "calendar",
            """select owner, keys.day, any_value(device_id) from keys
            join rules.devices on owner = aggregator_id and (
                start_date between keys.day and last_day(keys.day)
                or end_date between keys.day and last_day(keys.day) - 1
            )
            left join build.calendar on is_working and keys.day = date_trunc('month', calendar.day)
                and calendar.day between start_date and end_date
            group by owner, keys.day, device_id having count(calendar.day) = 0""",
        ),
    ],
    needs=[Need(HISTORY, FIRST_IN_REACH, "day - 1", WORKING_DAYS, FROM_MESSAGES)],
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
        Need(HISTORY, FIRST_IN_REACH, "day", WORKING_DAYS, FROM_MESSAGES),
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

# The objects' days whose metering has not come, and is not overdue either.
PENDING = """(
    select object_id, day from marts.readiness semi join build.open_days using (day)
    where not is_metered
)"""
OBJECT_MONTHS = f"""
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
        select aggregator_id, object_id, month, list(met) as is_met,
            list((credited_kwh, asked_kwh)) as credits
        from marts.events join months using (aggregator_id)
        anti join {PENDING} using (object_id, day)
        where day between month and last_day(month) group by all
    )
    select aggregator_id, object_id, month, is_working, coalesce(is_ready, []),
        coalesce(is_met, []), duration_hours, capacity_mw, price_per_mw, coalesce(credits, [])
    from months
    join rules.contract_terms using (aggregator_id)
    join calendar using (month)
    left join readiness using (aggregator_id, object_id, month)
    left join events using (aggregator_id, object_id, month)
    where start_date <= last_day(month) and end_date >= month
"""


def _settle(build: Build, keys: Sequence[Key]) -> Mapping[Key, Summary]:
    from gridsettle.models.demand_response.service_cost import cost, counted_month, volume_mw

    warehouse, service = build.warehouse, build.rules.settings.demand_response
    editions = {key.day: service.on(key.day) for key in keys}
    read = warehouse.rows(OBJECT_MONTHS) if warehouse.has_table("marts.events") else []

    rows, totals = [], dict.fromkeys(keys, Decimal("0.00"))
    for aggregator_id, object_id, first_day, *days_and_terms in read:
        month, settings = counted_month(*days_and_terms), editions[first_day]
        days = (month.working_days, month.ready_days, month.events_called, month.events_met)
        factor = settings.duration_factor(month.duration_hours)
        terms = (factor, month.capacity_mw, month.price_per_mw)
        figures = (volume_mw(month, settings), cost(month, settings))
        if figures[-1] >= LARGEST_COST:
            raise GridsettleError(
                f"registry/objects.csv: object {object_id} would cost {figures[-1]:,} for "
                f"{first_day:%Y-%m}, which no act can carry. Check its capacity and price."
            )
        credit = (str(month.credit), round_half_away(month.credit, 6))
        rows.append((aggregator_id, object_id, first_day, *days, *terms, *figures, *credit))
        totals[Key(first_day, aggregator_id)] += figures[-1]

    warehouse.insert("results.settlement", rows)
    return {key: {"cost": total} for key, total in totals.items()}


SETTLEMENT = Target(
    "settlement",
    "Each object's volume and cost for the month, over the days that have been run.",
    Grain.MONTH,
    keys=f"select aggregator_id, month from {MONTHS}",
    inputs=[
        months_registry(TERMS._replace(fact=f"{TERMS.fact}, price_per_mw"), DEVICES),
        edition_in_force(),
        Input(
            "pending days",
            """select owner, keys.day, open_days.day from keys
            join build.open_days on keys.day = date_trunc('month', open_days.day)""",
            assets=(),
        ),
        Input(
            "calendar",
            """select owner, keys.day, calendar from keys
            join build.calendar on keys.day = date_trunc('month', calendar.day)""",
        ),
    ],
    # Days off too: an act lists their messages, and the meter-reading act sums their values.
    needs=[
        Need(READINESS, last="last_day(day)"),
        Need(HISTORY, FIRST_IN_REACH, "last_day(day)", inputs=FROM_MESSAGES),
    ],
    prepare=_lay_out_open_days,
    build=_settle,
    tables={"results.settlement": "month"},
    code=["gridsettle.schemas.rounding"],
    service=SERVICE,
)

TARGETS = [HISTORY, ELIGIBILITY, READINESS, SETTLEMENT]
