"""Keeps the auction's books apart from their target."""

from collections.abc import Sequence
from datetime import date

from gridsettle.build.ensuring import mark_built
from gridsettle.build.targets import Key
from gridsettle.released import partitions
from gridsettle.schemas.auction import Outcome, Statement
from gridsettle.schemas.settings import AuctionSettings
from gridsettle.schemas.table import Table
from gridsettle.services.auction.targets import TRADES, write_book
from gridsettle.services.builds import build_on
from gridsettle.services.results.queries import QUERIES
from gridsettle.services.results.staleness import caveats_within
from gridsettle.store.warehouse import Warehouse

__all__ = ["caveats", "keep", "stale", "without_padding"]


def stale(warehouse: Warehouse, settings: AuctionSettings) -> dict[date, str]:
    """Return the books that differ from what was cleared, each with a digest of its inputs."""
    digests = {key.day: text for key, text in partitions.digests(warehouse, TRADES).items()}
    if settings != build_on(warehouse).rules.settings.auction:
        return dict(sorted(digests.items()))
    return {day: digests.get(day, "") for day in partitions.stale_days(warehouse, TRADES)}


def keep(
    warehouse: Warehouse, day: date, digest: str, outcome: Outcome, statements: Sequence[Statement]
) -> None:
    """Replace a book's results, whole or not at all."""
    build_on(warehouse).plan(TRADES)
    with warehouse.transaction():
        for table in TRADES.tables:
            warehouse.execute(f"delete from {table} where day = ?", [day])
        write_book(warehouse, day, outcome, statements)
        mark_built(warehouse, TRADES, [Key(day)])


def caveats(warehouse: Warehouse, settings: AuctionSettings, first: date, last: date) -> list[str]:
    """Return a sentence for each book that is stale, or has left rows out."""
    return caveats_within(warehouse, "trades", first, last)


def without_padding(table: Table) -> Table:
    """Return the table without the zeros that storage adds to its amounts."""
    return QUERIES["trades"].finish(table)
