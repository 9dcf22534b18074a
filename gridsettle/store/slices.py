"""Which results are stale. A slice is one stage of one aggregator's day or month.

history      a day's loads, declarations and binding events: from that day's messages alone
eligibility  a month's RRMSE verdicts: from the history before it
results      a day's baselines, readiness and reductions: from history and eligibility
settlement   a month's costs: from its results
"""

from collections.abc import Collection, Iterable
from datetime import date

from gridsettle.schemas.market_time import days_between, month_end, month_start
from gridsettle.schemas.working_days import is_working_day
from gridsettle.store.warehouse import Warehouse

DBT_STAGES = ("history", "eligibility", "results")

# How far before a month a day can still matter to it: an RRMSE day is adjusted by a day of its
# window, which has a window of its own.
REACH_DAYS = "(select eligibility_lookback_days + 2 * window_lookback_days from rules.settings)"


def coverage(warehouse: Warehouse) -> dict[date, date]:
    """For each month that was run, the last day that its results take in."""
    return dict(warehouse.rows("select month, through_day from build.coverage order by month"))


def extend_coverage(warehouse: Warehouse, through_days: Iterable[date]) -> None:
    for day in through_days:
        warehouse.execute(
            """insert into build.coverage values (?, ?) on conflict do update
            set through_day = greatest(through_day, excluded.through_day)""",
            [month_start(day), day],
        )
        warehouse.execute(
            "update build.slices set is_fresh = false where stage = 'settlement' and day = ?",
            [month_start(day)],
        )
    add_needed(warehouse)


def add_needed(warehouse: Warehouse) -> None:
    warehouse.execute(f"""
        insert into build.slices
        with months as (
            select distinct aggregator_id, month, through_day
            from build.coverage
            join rules.contract_terms on start_date <= last_day(month) and end_date >= month
        ),
        spans (stage, aggregator_id, first_day, last_day) as (
            select 'history', aggregator_id, month - {REACH_DAYS}, through_day from months
            union all select 'eligibility', aggregator_id, month, month from months
            union all select 'results', aggregator_id, month, through_day from months
            union all select 'settlement', aggregator_id, month, month from months
        ),
        needed as (
            select stage, aggregator_id,
                unnest(generate_series(first_day, last_day, interval 1 day))::date as day
            from spans
            except select stage, aggregator_id, day from build.slices
        )
        select *, false from needed order by day
    """)


def add_history(warehouse: Warehouse, aggregator_ids: Collection[str], day: date) -> None:
    """For a day whose declarations are wanted before its results can be."""
    warehouse.execute(
        """insert into build.slices select *, false from (
            select 'history', unnest(?::text[]), ?::date
            except select stage, aggregator_id, day from build.slices
        )""",
        [list(aggregator_ids), day],
    )


def invalidate_days(warehouse: Warehouse, changes: Collection[tuple[str, date]]) -> None:
    """Marks all that depends on the messages of these aggregators and days."""
    if not changes:
        return
    warehouse.execute(
        "create or replace temp table changed (aggregator_id varchar, changed_day date)"
    )
    warehouse.insert("changed", list(changes))
    warehouse.execute(f"""
        update build.slices set is_fresh = false
        where is_fresh and exists (
            select 1 from (
                -- No baseline, declaration or event rests on a day off.
                select *, changed_day in (
                    select day from build.calendar where not is_working
                ) as is_day_off from changed
            ) as changed
            where changed.aggregator_id = slices.aggregator_id
            and date_trunc('month', day) <= changed_day + {REACH_DAYS}
            and case stage
                when 'history' then day = changed_day
                when 'eligibility' then day > changed_day and not is_day_off
                when 'results' then day >= changed_day and not is_day_off
                when 'settlement' then last_day(day) >= changed_day
            end
        )
    """)


def invalidate_aggregators(warehouse: Warehouse, aggregator_ids: Collection[str]) -> None:
    warehouse.execute(
        """update build.slices set is_fresh = false
        where aggregator_id in (select unnest(?::text[]))""",
        [list(aggregator_ids)],
    )


def invalidate_all(warehouse: Warehouse) -> None:
    warehouse.execute("update build.slices set is_fresh = false")


def prepare_build(warehouse: Warehouse, engine_fingerprint: str) -> None:
    """Drops what other code built, and lays out the calendar that the slices span."""
    with warehouse.transaction():
        if warehouse.rows("select fingerprint from build.engine") != [(engine_fingerprint,)]:
            for schema in ("staging", "intermediate", "marts"):
                warehouse.execute(f"drop schema if exists {schema} cascade")
            invalidate_all(warehouse)
            warehouse.replace("build.engine", [(engine_fingerprint,)])
        [(first, last)] = warehouse.rows("select min(day), max(day) from build.slices")
        overrides: dict[date, bool] = dict(warehouse.rows("from rules.calendar_overrides"))
        days = days_between(month_start(first), month_end(last)) if first else ()
        calendar = [(day, is_working_day(day, overrides)) for day in days]
        # Any write costs a checkpoint when the file is closed.
        if warehouse.rows("from build.calendar order by day") != calendar:
            warehouse.replace("build.calendar", calendar)


def stale_days(warehouse: Warehouse, stages: Collection[str]) -> list[date]:
    sql = "select distinct day from build.plan where stage in (select unnest(?)) order by day"
    return [day for (day,) in warehouse.rows(sql, [list(stages)])]


def mark_fresh(warehouse: Warehouse, stages: Collection[str]) -> None:
    warehouse.execute(
        """update build.slices set is_fresh = true
        where not is_fresh and stage in (select unnest(?))""",
        [list(stages)],
    )
