"""Reads the counts that a month's cost is made of, and keeps the costs."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from gridsettle.store import slices
from gridsettle.store.warehouse import Row, Warehouse


def stale_object_months(warehouse: Warehouse) -> list[dict[str, Any]]:
    if not slices.stale_days(warehouse, ["settlement"]):
        return []
    return warehouse.records("""
        with months as (
            select aggregator_id, day as month from build.plan where stage = 'settlement'
        ),
        calendar as (
            select date_trunc('month', day)::date as month, count_if(is_working) as working_days
            from build.calendar group by all
        ),
        readiness as (
            select object_id, month, count_if(ready) as ready_days
            from marts.readiness join months using (aggregator_id)
            where day between month and last_day(month) group by all
        ),
        events as (
            select object_id, month, count(*) as events_called, count_if(met) as events_met
            from marts.events join months using (aggregator_id)
            where day between month and last_day(month) group by all
        )
        select aggregator_id, object_id, month, working_days,
            coalesce(ready_days, 0) as ready_days,
            coalesce(events_called, 0) as events_called,
            coalesce(events_met, 0) as events_met,
            duration_hours, capacity_mw, price_per_mw
        from months
        join rules.contract_terms using (aggregator_id)
        join calendar using (month)
        left join readiness using (object_id, month)
        left join events using (object_id, month)
        where start_date <= last_day(month) and end_date >= month
    """)


def replace_stale(warehouse: Warehouse, rows: Sequence[Row]) -> None:
    with warehouse.transaction():
        warehouse.execute("""
            delete from results.settlement as kept using build.plan
            where stage = 'settlement' and kept.aggregator_id = plan.aggregator_id
                and kept.month = plan.day
        """)
        warehouse.insert("results.settlement", rows)
        slices.mark_fresh(warehouse, ["settlement"])


def monthly_totals(warehouse: Warehouse) -> dict[date, Decimal]:
    return dict(warehouse.rows("select month, sum(cost) from results.settlement group by month"))
