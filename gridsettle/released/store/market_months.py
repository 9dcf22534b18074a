"""The months of the balancing targets."""

from datetime import date

from gridsettle.released import partitions
from gridsettle.services.balancing.targets import BIDS, IMBALANCES
from gridsettle.services.builds import build_on
from gridsettle.services.results.staleness import caveats_within
from gridsettle.store.warehouse import Warehouse

__all__ = ["caveats", "mark_fresh", "stale", "with_stale_bids"]


def stale(warehouse: Warehouse, first: date = date.min, last: date = date.max) -> list[date]:
    """Return the months that begin within these days, and whose imbalances are stale."""
    return [m for m in partitions.stale_days(warehouse, IMBALANCES) if first <= m <= last]


def mark_fresh(warehouse: Warehouse) -> None:
    """Record every month's imbalances as built."""
    partitions.mark_all_built(warehouse, IMBALANCES)


def with_stale_bids(warehouse: Warehouse, method: str) -> list[date]:
    """Return the months whose bids are stale. By another method than the home's, all are."""
    if method != build_on(warehouse).rules.settings.balancing.method:
        return sorted(key.day for key in partitions.digests(warehouse, BIDS))
    return partitions.stale_days(warehouse, BIDS)


def caveats(warehouse: Warehouse, first: date, last: date, bid_method: str | None) -> list[str]:
    """Return a sentence for each stale month."""
    return caveats_within(warehouse, "bids" if bid_method else "prices", first, last)
