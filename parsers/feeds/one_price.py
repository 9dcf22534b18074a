"""One price for each time, under any headings or none, in any layout of a series."""

import re
from dataclasses import replace
from typing import NamedTuple

from gridsettle.parsers.feeds import markets
from gridsettle.parsers.feeds.published import price_entries, stamp_of_hours
from gridsettle.parsers.feeds.series import price_feed
from gridsettle.parsers.feeds.sheets import Reading
from gridsettle.parsers.messages.report import UnreadableError
from gridsettle.parsers.series import cells, lines
from gridsettle.parsers.series.grid import ROWS, SAMPLE_LINES, Grid
from gridsettle.parsers.series.reading import series_grid
from gridsettle.parsers.series.rows import PANDAS_HEADING
from gridsettle.parsers.series.times import TimeColumns, find_time_columns
from gridsettle.parsers.tables import Cell, Sheet
from gridsettle.parsers.tables.grid import cell_text
from gridsettle.schemas.errors import Fault, InputError
from gridsettle.schemas.feeds import Feed
from gridsettle.schemas.meter_export import Stamp

PRICE_WORDS = re.compile(
    r"pri[csxj]|pre[icçz]|cena|ц[еі]н|рдн|рсв|day.?ahead|spot|lmp|/\s*(?:mwh|мвт)", re.IGNORECASE
)
ENERGY_WORDS = re.compile(
    r"(?<![a-z])[kmg]wh?(?![a-z])|[км]вт|load|usage|consum|energy|power|volume|output|forecast"
    r"|actual|нагруз|потреб|объ[её]м|обсяг",
    re.IGNORECASE,
)
PERIOD_END = re.compile(r"(?<![a-z])end(?:ing)?(?![a-z])|конец|оконч|кінець", re.IGNORECASE)
# The first that a heading speaks of. Otherwise it is the day-ahead price.
OTHER_PRICES = {
    "surplus": re.compile("surplus", re.IGNORECASE),
    "shortfall": re.compile("shortfall", re.IGNORECASE),
    "imbalance": re.compile("imbalance|небаланс", re.IGNORECASE),
}
ENDS_AT_24 = "24:00 is read as the start of the next day. If times are ends, give the starts."


class _Series(NamedTuple):
    grid: Grid
    times: TimeColumns
    price_place: int

    @property
    def heading(self) -> str:
        """Return what the price is called. A matrix has only its title to say so."""
        own = self.grid.headings[self.price_place]
        return own if self.grid.layout == ROWS else " ".join([*self.grid.title, own])


def fits(sheet: Sheet) -> bool:
    series = _series(replace(sheet, lines=sheet.lines[:SAMPLE_LINES]))
    if series is None:
        return False
    if _speaks_of_price(series.heading):
        return True
    # With more than two columns, it is likelier a meter's export.
    return len(series.times.indexes()) == 1 and not ENERGY_WORDS.search(series.heading)


def read(sheet: Sheet, reading: Reading) -> Feed:
    series = _series(sheet)
    if series is None:
        raise UnreadableError("unknown-table")
    (grid, times, place), heading = series, series.heading
    line = grid.header_line or sheet.lines[0].number
    markets.refuse_other_unit(reading, line, heading)
    stamp = _stamp(reading, series, line)
    column = next((name for name, words in OTHER_PRICES.items() if words.search(heading)), None)
    if not column and not _speaks_of_price(heading):
        reading.report.add("read-as-prices", line)
    if grid.header_line and heading != PANDAS_HEADING and lines.is_amount(heading):
        cause = (
            "this line has a price, but no time. Correct it, or write a heading over the prices."
        )
        reading.refuse([Fault(sheet.file, line, cause)])

    clock = times.zone_named(grid) or reading.zone
    entries = price_entries(
        reading, grid, times, {column or "day_ahead": place}, clock, stamp=stamp
    )
    return price_feed(reading, entries, clock, markets.currency_in(heading))


def _series(sheet: Sheet) -> _Series | None:
    """Return the sheet's series, if it has times of day and one column beside them."""
    grid = series_grid(sheet)
    if grid is None:
        return None
    try:
        times = find_time_columns(grid, ())
    except InputError:
        return None
    if times.clock is None and all(cells.time_of_day(c) is None for c in grid.sample(times.date)):
        return None
    others = [
        place
        for place in range(len(grid.headings))
        if place not in times.indexes()
        and (not _has_no_heading(grid, place) or _holds_values(grid, place))
    ]
    if len(others) > 1:
        others = [place for place in others if grid.sample(place)]
        if not all(
            _has_no_heading(grid, at) or _speaks_of_price(grid.headings[at]) for at in others
        ):
            return None
    if len(others) != 1:
        return None
    # A price such as 45000.5 is also a spreadsheet's way to write a time.
    is_sure = any(grid.mostly(times.date, f) for f in (cells.is_written_date, cells.is_unix_time))
    if others[0] < times.date and not is_sure:
        return None
    return _Series(grid, times, others[0])


def _has_no_heading(grid: Grid, place: int) -> bool:
    return grid.headings[place] == f"column {place + 1}"


def _holds_values(grid: Grid, place: int) -> bool:
    """Tell a column with no heading from an empty one, and from pandas' numbers for the rows."""
    sample = list(map(cell_text, grid.sample(place)))
    is_index = place < grid.date_index and sample == [str(n) for n in range(len(sample))]
    return bool(sample) and not (is_index and len(grid.headings) > 2)


def _stamp(reading: Reading, series: _Series, line: int) -> Stamp:
    """Tell whether times start or end their periods. Only a day that closes at 24 shows ends."""
    grid, times, _ = series
    place = times.date if times.clock is None else times.clock
    if (shown := stamp_of_hours(grid, times)) is Stamp.END:
        return shown
    if times.clock is not None:
        if shown is None and grid.mostly(place, lines.is_amount):
            cause = "the hours may be counted from 0 or from 1. Give whole days, or write 08:00."
            reading.refuse([Fault("", line, cause, grid.headings[place])])
    elif closing := next((own for own in grid.lines if _closes_day(own.cell(place))), None):
        reading.report.add("table-doubt", closing.number, detail=ENDS_AT_24)
    if PERIOD_END.search(grid.headings[place]):
        reading.report.add("time-is-end", line, heading=grid.headings[place])
    return Stamp.START


def _closes_day(cell: Cell) -> bool:
    return cells.is_2400(cell) and cells.is_2400(cells.split_range(cell)[0])


def _speaks_of_price(heading: str) -> bool:
    return bool(PRICE_WORDS.search(heading) or markets.currency_in(heading))
