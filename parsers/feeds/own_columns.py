"""Prices and members' output under our own headings."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from gridsettle.parsers.feeds import markets, one_price
from gridsettle.parsers.feeds.markets import CURRENCY
from gridsettle.parsers.feeds.series import SHAPES, Entry, output_feed, price_feed
from gridsettle.parsers.feeds.sheets import Reading, figure, named_columns, reheaded
from gridsettle.parsers.series.cells import are_tight_ranges, is_clock, is_unix_time, split_range
from gridsettle.parsers.tables import Column, Row, Sheet, columns
from gridsettle.parsers.tables.grid import Line
from gridsettle.parsers.tables.header import Headings
from gridsettle.parsers.tables.limits import LARGEST
from gridsettle.parsers.tables.reader import scan_in_batches
from gridsettle.parsers.tables.rows import Rows
from gridsettle.schemas.feeds import Feed, FeedKind

TIME = columns.datetime("time", "timestamp", "datetime", zone=None, needs_time=True)
MINUTES = columns.integer("minutes").if_present(None)
MEMBER_ID = columns.code("member_id")
MARKET = columns.code("market").optional()

USUAL_ENERGIES = tuple(map(figure, SHAPES[FeedKind.OUTPUT].value_columns[:4]))
CURTAILED = columns.decimal("curtailed_mwh", at_least=0, at_most=LARGEST).optional()
BID = figure("bid_mwh")  # as in our own bid files: what was sold, without the contracts
ENERGIES = (*USUAL_ENERGIES, CURTAILED, BID)
FIGURES = tuple(map(figure, SHAPES[FeedKind.PRICES].value_columns))
# "Price" heads other tables too, so it cannot tell this one by itself.
PRICE_FIGURES = (FIGURES[0].or_headed("price"), *FIGURES[1:])

OUTPUT = (MEMBER_ID, TIME, MINUTES, *ENERGIES)
PRICES = (TIME, MINUTES, CURRENCY, MARKET, *PRICE_FIGURES)


def is_output(sheet: Sheet) -> bool:
    named, _ = named_columns(sheet, OUTPUT)
    return named >= {MEMBER_ID, TIME} or not named.isdisjoint(ENERGIES)


def is_prices(sheet: Sheet) -> bool:
    named, others = named_columns(sheet, PRICES)
    is_ours = (TIME in named and not others) or bool(named_columns(sheet, FIGURES)[0])
    # Our time is one moment in one cell. Any other way to tell it is read as a publisher's.
    return is_ours and ((TIME in named and _has_moments(sheet)) or not one_price.fits(sheet))


def _has_moments(sheet: Sheet) -> bool:
    headings = Headings([TIME])
    index = headings.find(sheet.lines) or 0
    place = headings.places("", sheet.lines[index])[0][TIME]
    cells = [line.cell(place) for line in sheet.lines[index + 1 : index + 4]]
    is_other = any(split_range(c)[1] or is_unix_time(c) or is_clock(c) for c in cells)
    return not is_other and not are_tight_ranges(cells)


def read_output(sheet: Sheet, reading: Reading) -> Feed:
    return output_feed(reading, _output_entries(sheet, reading))


def _output_entries(sheet: Sheet, reading: Reading) -> Iterator[Entry]:
    """Go by the table's columns: it may have millions of rows, and a `Row` is large."""
    # Few files have the last two, and a large one is read faster without them.
    energies = ENERGIES if named_columns(sheet, (CURTAILED, BID))[0] else USUAL_ENERGIES
    wanted = (MEMBER_ID, TIME, MINUTES, *energies)
    for table in scan_in_batches(sheet, wanted):
        reading.note(table)
        if table.faults or not isinstance(table.rows, Rows):
            yield from _entries(table.having(*wanted), energies)
        else:
            keys = map(table.values, (MEMBER_ID, TIME, MINUTES))
            figures = zip(*map(table.values, energies), strict=True)
            yield from map(Entry, table.rows.lines, *keys, figures)


def read_prices(sheet: Sheet, reading: Reading) -> Feed:
    rows = reading.rows(_with_time_heading(sheet), PRICES)
    if foreign := next((row for row in rows if row[MARKET] not in (None, reading.market)), None):
        names = {"stated": str(foreign[MARKET]), "market": reading.market}
        reading.report.add("market-column", foreign.line, **names)
    currency = markets.the_only(reading, ((row.line, row[CURRENCY]) for row in rows))
    return price_feed(reading, _entries(rows, PRICE_FIGURES, reading.market), currency=currency)


def _with_time_heading(sheet: Sheet) -> Sheet:
    """Name the first column of a pandas table, whose index of times has no heading."""
    index = Headings(PRICES).find(sheet.lines) or 0
    header, body = sheet.lines[index], sheet.lines[index + 1 :]
    if header.cells[0] != "" or TIME in named_columns(sheet, PRICES)[0]:
        return sheet
    return reheaded(sheet, Line(header.number, [TIME.name, *header.cells[1:]]), body)


def _entries(
    rows: Sequence[Row], figures: Sequence[Column[Decimal | None]], market: str | None = None
) -> Iterator[Entry]:
    for row in rows:
        values = tuple([row[column] for column in figures])
        yield Entry(row.line, market or row[MEMBER_ID], row[TIME], row[MINUTES], values)
