"""Keeps the days of load control apart from their target."""

from collections.abc import Sequence
from datetime import date

from gridsettle.build.ensuring import mark_built
from gridsettle.build.targets import Key
from gridsettle.released import partitions
from gridsettle.schemas.settings import Settings
from gridsettle.services.builds import build_on
from gridsettle.services.load_control.targets import CONTROL
from gridsettle.services.results.staleness import caveats_within
from gridsettle.store.warehouse import Row, Warehouse

__all__ = ["caveats", "replace_day", "stale_days"]


def stale_days(warehouse: Warehouse, settings: Settings) -> dict[date, str | None]:
    """Return each stale day with a digest of its inputs, or with None if it has no readings."""
    digests = partitions.digests(warehouse, CONTROL)
    return {day: digests.get(Key(day)) for day in partitions.stale_days(warehouse, CONTROL)}


def replace_day(
    warehouse: Warehouse, day: date, digest: str | None, rows: Sequence[Row], notes: Sequence[str]
) -> None:
    """Replace a day's decisions and notes. Without a digest they are only removed."""
    build_on(warehouse).plan(CONTROL)
    with warehouse.transaction():
        for table in CONTROL.tables:
            warehouse.execute(f"delete from {table} where day = ?", [day])
        if digest:
            warehouse.insert("control.days", [(day, list(notes))])
            warehouse.insert("control.decisions", rows)
        mark_built(warehouse, CONTROL, [Key(day)])


def caveats(warehouse: Warehouse, first: date, last: date) -> list[str]:
    """Return what is stale within these days, or else their notes."""
    return caveats_within(warehouse, "control", first, last)
