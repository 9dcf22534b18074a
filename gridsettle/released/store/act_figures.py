"""The states by which drafts were told to be stale."""

from datetime import date

from gridsettle.ledger.coverage import coverage
from gridsettle.released import partitions
from gridsettle.services.acts.targets import DRAFTS
from gridsettle.services.demand_response.targets import SETTLEMENT
from gridsettle.store.warehouse import Warehouse

__all__ = ["aggregator_states", "month_states"]


def month_states(warehouse: Warehouse) -> dict[date, str]:
    """Return for each month a text that changes whenever any of its acts might."""
    return {month: repr(aggregator_states(warehouse, month)) for month in coverage(warehouse)}


def aggregator_states(warehouse: Warehouse, month: date) -> dict[str, str]:
    """Return for each aggregator a text that changes whenever its act might."""
    digests = partitions.digests(warehouse, SETTLEMENT) | partitions.digests(warehouse, DRAFTS)
    return {key.owner: text for key, text in sorted(digests.items()) if key.day == month}
