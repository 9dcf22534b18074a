"""Reads and writes the settlement apart from its target."""

from collections.abc import Sequence
from dataclasses import asdict
from datetime import date
from decimal import Decimal
from typing import Any

from gridsettle.build.ensuring import list_keys, mark_built
from gridsettle.models.demand_response.service_cost import counted_month
from gridsettle.services.builds import build_on
from gridsettle.services.demand_response.targets import OBJECT_MONTHS, SETTLEMENT
from gridsettle.store.warehouse import Row, Warehouse

__all__ = ["monthly_totals", "replace_stale", "stale_object_months"]


def stale_object_months(warehouse: Warehouse) -> list[dict[str, Any]]:
    """Return the counts and terms of each object's month that is stale."""
    keys = [each.key for each in build_on(warehouse).stale(SETTLEMENT)]
    list_keys(warehouse, keys)
    return [
        {"aggregator_id": aggregator_id, "object_id": object_id, "month": month}
        | asdict(counted_month(*rest))
        for aggregator_id, object_id, month, *rest in (
            warehouse.rows(OBJECT_MONTHS) if keys else ()
        )
    ]


def replace_stale(warehouse: Warehouse, rows: Sequence[Row]) -> None:
    """Put these rows in place of the stale months'."""
    keys = [each.key for each in build_on(warehouse).stale(SETTLEMENT)]
    with warehouse.transaction():
        mark_built(warehouse, SETTLEMENT, keys)
        warehouse.execute("""delete from results.settlement
            where (month, aggregator_id) in (select (day, owner) from listed_keys)""")
        warehouse.insert("results.settlement", rows)


def monthly_totals(warehouse: Warehouse) -> dict[date, Decimal]:
    """Return the cost of each month that has been run."""
    return dict(warehouse.rows("select month, sum(cost) from results.settlement group by month"))
