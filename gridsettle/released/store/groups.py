"""Writes bids apart from their target."""

from collections.abc import Sequence
from datetime import date

from gridsettle.released import partitions
from gridsettle.services.balancing.targets import BIDS
from gridsettle.services.builds import build_on
from gridsettle.store.warehouse import Row, Warehouse

__all__ = ["replace_bids"]


def replace_bids(warehouse: Warehouse, since: date, method: str, rows: Sequence[Row]) -> None:
    """Replace all bids from a day on. They count as built if the method is the home's."""
    warehouse.execute("delete from results.bids where day >= ?", [since])
    warehouse.insert("results.bids", rows)
    if method == build_on(warehouse).rules.settings.balancing.method:
        partitions.mark_all_built(warehouse, BIDS)
