"""Starts a batch of dbt without `ensure`."""

from gridsettle.build.dbt import batches
from gridsettle.services.builds import build_on
from gridsettle.services.demand_response.targets import ELIGIBILITY, HISTORY, READINESS
from gridsettle.store.warehouse import Warehouse

__all__ = ["start_next"]


def start_next(warehouse: Warehouse, most_weight: float) -> None:
    """List the next stale partitions of the demand-response service in `build.batch`."""
    build = build_on(warehouse)
    work = {t: [each.key for each in build.stale(t)] for t in (HISTORY, ELIGIBILITY, READINESS)}
    batches.queue(warehouse, work)
    batches.start(warehouse, most_weight)
