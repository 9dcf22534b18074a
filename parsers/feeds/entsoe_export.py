"""Day-ahead prices as the web pages of ENTSO-E's Transparency Platform export them."""

import re
from dataclasses import replace

from gridsettle.parsers.feeds import markets
from gridsettle.parsers.feeds.markets import CURRENCY
from gridsettle.parsers.feeds.published import price_entries, stated
from gridsettle.parsers.feeds.series import price_feed
from gridsettle.parsers.feeds.sheets import Reading, find_heading, place_of
from gridsettle.parsers.messages.report import UnreadableError
from gridsettle.parsers.series import zones
from gridsettle.parsers.series.grid import Grid
from gridsettle.parsers.series.lines import text_of
from gridsettle.parsers.series.rows import grid_under
from gridsettle.parsers.series.times import TimeColumns
from gridsettle.parsers.tables import Cell, Sheet
from gridsettle.parsers.tables.dates import Order
from gridsettle.parsers.tables.grid import cell_text, quoted
from gridsettle.parsers.tables.words import folded
from gridsettle.schemas.errors import Fault
from gridsettle.schemas.feeds import Feed

MTU_HEADING = re.compile(r"^MTU(?![a-z])", re.IGNORECASE)
PRICE_HEADING = re.compile(r"^day.?ahead.?price", re.IGNORECASE)
PERIOD = re.compile(r"\d\d[./]\d\d[./]\d{4} ")
ZONE = re.compile(r"BZN\|(.+)", re.IGNORECASE)
# Of a folded cell: "Without Sequence", "Sequence Sequence 1", "Sequence 2" or the number alone.
SEQUENCE = re.compile(r"withoutsequence|(?:sequence)*([0-9]{0,3})")
SEQUENCE_IN_HEADING = re.compile(r"sequence\W*([0-9]{1,3})", re.IGNORECASE)


def fits(sheet: Sheet) -> bool:
    return bool(find_heading(sheet, MTU_HEADING) and find_heading(sheet, PRICE_HEADING))


def read(sheet: Sheet, reading: Reading) -> Feed:
    mtu, price = find_heading(sheet, MTU_HEADING), find_heading(sheet, PRICE_HEADING)
    assert mtu is not None
    assert price is not None
    (top, mtu_place), (price_row, _) = mtu, price
    header = sheet.lines[top]
    heading = cell_text(header.cells[mtu_place])
    # The workbook has a header of several lines, and names the clock in its title.
    above = sheet.lines[: max(top, price_row) + 1]
    periods = (text for line in above if PERIOD.match(text := text_of(line)))
    clock = next(filter(None, map(zones.zone_named_in, [heading, *periods])), None)
    if clock is None:
        raise UnreadableError("unknown-clock", header.number, heading=heading)
    place = _price_place(sheet, price_row, reading)
    price_heading = cell_text(sheet.lines[price_row].cells[place])
    markets.refuse_other_unit(reading, header.number, price_heading)

    grid = grid_under(sheet, len(above) - 1, mtu_place)
    # A joined file has a second header among its rows, which may name another zone.
    bidding_zones = [
        (line.number, markets.zone_name(zone[1]))
        for line in (*above, *grid.lines)
        for cell in line.cells
        if isinstance(cell, str) and (zone := ZONE.match(cell))
    ]
    grid = _first_auction(grid, reading)
    entries = price_entries(
        reading,
        grid,
        TimeColumns(mtu_place),
        {"day_ahead": place},
        clock,
        usual_order=Order.DAY_FIRST,
    )
    # The heading may say EUR above a column that names the zone's own currency.
    at = place_of(grid, CURRENCY.name)
    currency = None if at is None else stated(reading, grid, CURRENCY, at)
    currency = currency or markets.currency_in(price_heading)
    return price_feed(reading, entries, clock, currency, markets.the_only(reading, bidding_zones))


def _price_place(sheet: Sheet, price_row: int, reading: Reading) -> int:
    """Return the column of the first auction, where each auction has a column of its own."""
    header = sheet.lines[price_row]
    places = [at for at, cell in enumerate(header.cells) if PRICE_HEADING.search(cell_text(cell))]
    around = sheet.lines[max(price_row - 2, 0) : price_row + 2]
    texts = {place: " ".join(str(line.cell(place)) for line in around) for place in places}
    named = {place: SEQUENCE_IN_HEADING.search(text) for place, text in texts.items()}
    sequences = {place: int(found[1]) if found else 1 for place, found in named.items()}
    first = [place for place, sequence in sequences.items() if sequence == 1]
    _name_later({n: header.number for n in sequences.values() if n != 1}, bool(first), reading)
    if len(first) > 1:
        reading.refuse([Fault("", header.number, "several columns have prices. Keep one.")])
    return first[0]


def _name_later(first_lines: dict[int, int], has_first: bool, reading: Reading) -> None:
    """Name each later auction by its sequence, and refuse a file that has no other."""
    for sequence, line in first_lines.items():
        reading.report.add("later-sequence", line, sequence=sequence)
    if first_lines and not has_first:
        raise UnreadableError("no-first-auction", sequence=min(first_lines))


def _first_auction(grid: Grid, reading: Reading) -> Grid:
    """Leave out the rows of later auctions, and name each such auction once."""
    if (place := place_of(grid, "sequence")) is None:
        return grid
    by_sequence: dict[int | None, list[int]] = {}
    for at, cell in enumerate(grid.cells(place)):
        by_sequence.setdefault(_sequence(cell), []).append(at)
    first = [grid.lines[at] for at in by_sequence.pop(1, [])]
    unknown = [grid.lines[at] for at in by_sequence.pop(None, [])]
    mend = "is no auction's sequence. Download the prices again."
    reading.refuse(
        [Fault("", n, f"{quoted(cells[place])} {mend}", "Sequence") for n, cells in unknown],
        len(grid.lines),
    )
    later = {n: grid.lines[own[0]].number for n, own in by_sequence.items() if n is not None}
    _name_later(later, bool(first), reading)
    return replace(grid, lines=first)


def _sequence(cell: Cell) -> int | None:
    parts = SEQUENCE.fullmatch(folded(cell_text(cell).removesuffix(".0")))
    return int(parts[1] or 1) if parts else None
