"""What has left the module of scratch homes."""

from collections.abc import Collection
from datetime import date

from gridsettle.build.ensuring import mark_built
from gridsettle.ledger.coverage import extend_coverage
from gridsettle.services.builds import build_on
from gridsettle.services.demand_response.past import of_no_concern
from gridsettle.services.demand_response.targets import ELIGIBILITY, HISTORY, READINESS, SETTLEMENT
from gridsettle.store.warehouse import Warehouse

__all__ = ["ask_only_for", "of_no_concern"]


def ask_only_for(
    warehouse: Warehouse, through_day: date, aggregator_ids: Collection[str] | None
) -> None:
    """Leave one month to build, and of it only these aggregators' part."""
    warehouse.execute("delete from build.coverage")
    extend_coverage(warehouse, [through_day])
    for target in (
        (HISTORY, ELIGIBILITY, READINESS, SETTLEMENT) if aggregator_ids is not None else ()
    ):
        stale = build_on(warehouse).stale(target)
        others = [each.key for each in stale if each.key.owner not in (aggregator_ids or ())]
        mark_built(warehouse, target, others)
