"""Times beside prices, under any headings or none."""

import re
from datetime import datetime
from typing import NamedTuple

from gridsettle.parsers.feeds import clocks, markets
from gridsettle.parsers.feeds.series import SHAPES, Entry, price_feed
from gridsettle.parsers.feeds.sheets import Reading, published, reheaded
from gridsettle.parsers.tables import Cell, Sheet, columns
from gridsettle.parsers.tables.body import AMOUNT, body_lines
from gridsettle.parsers.tables.dates import Order, read_when
from gridsettle.parsers.tables.grid import Line, cell_text
from gridsettle.parsers.tables.header import SEARCHED_LINES
from gridsettle.schemas.feeds import Feed, FeedKind

TIME = columns.datetime("time", zone=None, needs_time=True)
PRICE = published("price")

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


class _Grid(NamedTuple):
    time_place: int
    price_place: int
    header: Line | None
    body: list[Line]

    def heading(self, place: int) -> str:
        return cell_text(self.header.cell(place)) if self.header else ""


def fits(sheet: Sheet) -> bool:
    grid = _grid(sheet)
    if grid is None:
        return False
    heading = grid.heading(grid.price_place)
    return _speaks_of_price(heading) or not ENERGY_WORDS.search(heading)


def read(sheet: Sheet, reading: Reading) -> Feed:
    grid = _grid(sheet)
    assert grid is not None
    line = (grid.header or grid.body[0]).number
    time_heading, heading = grid.heading(grid.time_place), grid.heading(grid.price_place)
    markets.refuse_other_unit(reading, line, heading)
    if PERIOD_END.search(time_heading):
        reading.report.add("time-is-end", line, heading=time_heading)
    column = next((name for name, words in OTHER_PRICES.items() if words.search(heading)), None)
    if not column and not _speaks_of_price(heading):
        reading.report.add("read-as-prices", line)

    headings = [""] * (max(grid.time_place, grid.price_place) + 1)
    headings[grid.time_place], headings[grid.price_place] = TIME.name, PRICE.name
    rows = reading.rows(reheaded(sheet, Line(line, headings), grid.body), (TIME, PRICE))
    is_given = [name == (column or "day_ahead") for name in SHAPES[FeedKind.PRICES].value_columns]
    entries = (
        Entry(
            row.line,
            reading.market,
            row[TIME],
            None,
            tuple(row[PRICE] if given else None for given in is_given),
        )
        for row in rows
    )
    clock = clocks.zone_named_in(time_heading)
    return price_feed(reading, entries, clock, markets.currency_in(heading))


def _speaks_of_price(heading: str) -> bool:
    return bool(PRICE_WORDS.search(heading) or markets.currency_in(heading))


def _grid(sheet: Sheet) -> _Grid | None:
    head = sheet.lines[:SEARCHED_LINES]
    timed = (
        at for at, line in enumerate(head) if _filled(line)[1:] and any(map(_is_time, line.cells))
    )
    if (index := next(timed, None)) is None:
        return None
    filled = _filled(head[index])
    times = [place for place in filled if _is_time(head[index].cells[place])]
    # A price such as 45000.5 is also a spreadsheet's way to write a time.
    times = [at for at in times if not AMOUNT.fullmatch(cell_text(head[index].cells[at]))] or times[
        :1
    ]
    if len(filled) != 2 or len(times) != 1:
        return None
    time_place, price_place = times[0], sum(filled) - times[0]
    first = index
    # Rows above it may lack a price or have a faulty time. They are rows all the same.
    while index and _is_row(head[index - 1], time_place, price_place):
        index -= 1
    header = head[index - 1] if index else None
    if header and len(_filled(header)) > 2:
        return None
    if time_place != filled[0] and AMOUNT.fullmatch(cell_text(head[first].cells[time_place])):
        return None  # a large figure beside a name or a date
    body = body_lines(sheet, index - 1) if header else list(sheet.lines)
    return _Grid(time_place, price_place, header, body)


def _is_row(line: Line, time_place: int, price_place: int) -> bool:
    price = cell_text(line.cell(price_place))
    return bool(AMOUNT.fullmatch(price)) or _is_time(line.cell(time_place))


def _is_time(cell: Cell) -> bool:
    try:
        return isinstance(read_when(cell, frozenset({Order.DAY_FIRST})), datetime)
    except ValueError:
        return False


def _filled(line: Line) -> list[int]:
    return [place for place, cell in enumerate(line.cells) if cell != ""]
