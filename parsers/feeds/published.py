"""Prices in a publisher's own layout, through the one reader of time series."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import tzinfo
from itertools import pairwise
from typing import cast

from gridsettle.parsers.feeds import markets
from gridsettle.parsers.feeds.series import SHAPES, Entry, Values
from gridsettle.parsers.feeds.sheets import Reading, published
from gridsettle.parsers.series.cells import DAY, HOUR, MINUTE, read_clock
from gridsettle.parsers.series.grid import Grid
from gridsettle.parsers.series.times import RowTime, TimeColumns, date_orders, scan_times
from gridsettle.parsers.tables import Column, Table
from gridsettle.parsers.tables.dates import Order
from gridsettle.parsers.tables.rows import UNREAD
from gridsettle.parsers.tables.table import in_line_order
from gridsettle.parsers.tables.values import read_rows
from gridsettle.schemas.feeds import FeedKind
from gridsettle.schemas.meter_export import Stamp

PRICES = SHAPES[FeedKind.PRICES].value_columns


def price_entries(
    reading: Reading,
    grid: Grid,
    found: TimeColumns,
    places: Mapping[str, int],
    clock: tzinfo,
    *,
    usual_order: Order | None = None,
    stamp: Stamp = Stamp.START,
) -> list[Entry]:
    """Read a grid's rows. Whatever is wrong with them becomes findings.

    `places` gives the column of each of the ledger's prices that the file has. `clock` is the zone
    of times with no offset, and `usual_order` the publisher's, for dates that show none.
    """
    orders = date_orders(grid, found) or frozenset([usual_order] if usual_order else [])
    times, faults = scan_times(grid, found, clock, orders)
    columns: dict[Column[object], int] = {
        published(name if len(places) > 1 else "price"): at for name, at in places.items()
    }
    rows, price_faults, doubts = read_rows(grid.sheet, grid.lines, columns, ())
    faults = in_line_order([*grid.faults, *faults, *price_faults])
    warnings = [*grid.warnings, *doubts]
    reading.note(Table(grid.sheet.file, rows=rows, faults=faults, warnings=warnings))

    read = {name: rows.columns[column.name] for name, column in zip(places, columns, strict=True)}
    figures = zip(*(read.get(name, [None] * len(times)) for name in PRICES), strict=True)
    if stamp is Stamp.END:
        times = list(_from_ends(times))
    return [
        Entry(row.line, reading.market, row.moment, _minutes(row), cast("Values", values))
        for row, values in zip(times, figures, strict=True)
        if row and not any(value is UNREAD for value in values)
    ]


def stamp_of_hours(grid: Grid, found: TimeColumns) -> Stamp | None:
    """Tell starts from ends, where a column of hours has a 0 or runs up to 24."""
    if found.clock is None or found.end is not None:
        return None
    clocks = []
    for cell in set(grid.cells(found.clock)):
        with suppress(ValueError):
            clocks.append(read_clock(cell))
    if any(clock.since_midnight >= DAY for clock in clocks):
        return Stamp.END
    is_start = any(clock.until is not None or not clock.since_midnight for clock in clocks)
    return grid.stamp or (Stamp.START if is_start else None)


def stated(reading: Reading, grid: Grid, column: Column[str | None], place: int) -> str | None:
    """Return the one currency or zone that a column states."""
    rows, faults, _ = read_rows(grid.sheet, grid.lines, {column: place}, ())
    reading.refuse(faults, len(rows))
    cells = zip(rows.lines, rows.columns[column.name], strict=True)
    return markets.the_only(reading, ((n, cell) for n, cell in cells if isinstance(cell, str)))


def _minutes(row: RowTime) -> int | None:
    return None if row.length is None else row.length // MINUTE


def _from_ends(times: Sequence[RowTime | None]) -> Iterator[RowTime | None]:
    """Turn the ends of periods to their starts. A period is as long as the least step."""
    moments = [row.moment for row in times if row]
    steps = (abs(b - a) for a, b in pairwise(moments) if (a.tzinfo is None) == (b.tzinfo is None))
    length = min([HOUR, *filter(None, steps)])
    for row in times:
        yield row and RowTime(row.line, row.moment - length, False, length)
