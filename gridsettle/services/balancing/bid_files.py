"""The files in `reports/bids/` that a group's manager sends to the market."""

from collections.abc import Sequence
from datetime import date, timedelta
from io import StringIO
from pathlib import Path

from gridsettle.mail.outbox import safe_name
from gridsettle.reports.text_tables import write_csv
from gridsettle.schemas.market_time import moscow_day
from gridsettle.services.balancing import groups
from gridsettle.services.results import bids_of_day
from gridsettle.store.files import write_atomically
from gridsettle.store.warehouse import Warehouse


def files_of(warehouse: Warehouse, day: date) -> dict[Path, bytes]:
    """Return a file for each group that has a bid for this delivery day."""
    files = {}
    for number, group_id in enumerate(groups.group_ids(warehouse), 1):
        if (table := bids_of_day(warehouse, group_id, day)).rows:
            write_csv(table, text := StringIO())
            # The number keeps apart two groups whose names differ only in what is cut out.
            name = safe_name(f"{day}_{number}_{group_id}.csv")
            files[warehouse.home.reports / "bids" / name] = text.getvalue().encode()
    return files


def owed_files(warehouse: Warehouse, eves: Sequence[date]) -> dict[date, dict[Path, bytes]]:
    """Return, for each of these days, the next day's files that are missing or outdated.

    The file of a day that has begun is replaced only if that day is the last one asked for.
    """
    sql = "select distinct day - 1 from results.bids where day - 1 in (select unnest(?::date[]))"
    today, owed = moscow_day(warehouse.home.now()), {}
    for (eve,) in sorted(warehouse.rows(sql, [list(eves)])):
        replaces = eve >= today or eve == max(eves)
        owed[eve] = {
            path: content
            for path, content in files_of(warehouse, eve + timedelta(1)).items()
            if not path.exists() or (replaces and path.read_bytes() != content)
        }
    return {eve: files for eve, files in owed.items() if files}


def write_owed(warehouse: Warehouse, eves: Sequence[date]) -> dict[date, list[Path]]:
    """Write what `owed_files` finds, and return the paths."""
    owed = owed_files(warehouse, eves)
    for files in owed.values():
        for path, content in files.items():
            write_atomically(path, content)
    return {eve: list(files) for eve, files in owed.items()}


def notes_on(warehouse: Warehouse, day: date) -> list[str]:
    """Return what the groups' managers should know before they send this day's bids."""
    return [
        f"{group_id}: {note}"
        for group_id in groups.group_ids(warehouse)
        for note in groups.bid_notes(warehouse, group_id, day)
    ]
