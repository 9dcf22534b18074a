"""Tells a feed's layout from its content, and reads it."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from gridsettle.parsers import auction
from gridsettle.parsers.encodings import narrowed
from gridsettle.parsers.feeds import (
    ats,
    cases,
    day_hours,
    elia,
    entsoe_export,
    entsoe_xml,
    is_publication,
    load_control,
    may_be_feed,
    one_price,
    order_books,
    own_columns,
    ukrenergo,
)
from gridsettle.parsers.feeds.sheets import Reading
from gridsettle.parsers.messages.limits import MAX_MESSAGE_BYTES
from gridsettle.parsers.messages.report import UnreadableError
from gridsettle.parsers.tables import Sheet, read_sheets
from gridsettle.parsers.tables.delimited import SAMPLE_LINES, TooLargeError, evenness
from gridsettle.parsers.tables.grid import Line, quoted
from gridsettle.parsers.tables.header import Headings
from gridsettle.parsers.tables.limits import MB
from gridsettle.parsers.tables.workbooks import is_workbook
from gridsettle.schemas.errors import InputError
from gridsettle.schemas.feeds import Feed, FeedKind, Placement
from gridsettle.schemas.findings import Finding, has_errors


class Layout(NamedTuple):
    kind: FeedKind
    fits: Callable[[Sheet], bool]
    read: Callable[[Sheet, Reading], Feed]


# The first that fits is taken, so the loosest stand last.
LAYOUTS = (
    *(Layout(table.kind, table.fits, table.read) for table in load_control.TABLES),
    Layout(FeedKind.ORDERS, order_books.is_orders, order_books.read_orders),
    Layout(FeedKind.LINKS, order_books.is_links, order_books.read_links),
    Layout(FeedKind.OUTPUT, own_columns.is_output, own_columns.read_output),
    Layout(FeedKind.PRICES, elia.fits, elia.read),
    Layout(FeedKind.PRICES, ats.fits, ats.read),
    Layout(FeedKind.PRICES, ukrenergo.fits, ukrenergo.read),
    Layout(FeedKind.PRICES, entsoe_export.fits, entsoe_export.read),
    Layout(FeedKind.PRICES, day_hours.fits, day_hours.read),
    Layout(FeedKind.PRICES, own_columns.is_prices, own_columns.read_prices),
    Layout(FeedKind.PRICES, one_price.fits, one_price.read),
)
_HEADINGS = Headings(
    [
        *own_columns.OUTPUT,
        *own_columns.PRICES,
        *day_hours.COLUMNS,
        *auction.ORDERS,
        *load_control.HEADINGS,
    ]
)


def parse_feed(content: bytes, placement: Placement) -> Feed | None:
    """None for what is no table at all. Whatever is wrong with the file is among the findings."""
    if not may_be_feed(content) or len(content) > MAX_MESSAGE_BYTES:
        return None
    reading = Reading(placement)
    try:
        feed = _read(content, reading)
    except UnreadableError as stop:
        return Feed(reading.kind, placement, reading.report.findings(stop.finding))
    except (MemoryError, OSError, ImportError):
        raise  # the machine's trouble says nothing about the file
    except Exception as error:
        # A file is journalled before it is read: one that raised would block all after it.
        failure = Finding("reader-failed", None, {"detail": ascii(error)[:200]})
        return Feed(reading.kind, placement, reading.report.findings(failure))
    if feed is None:
        return None
    findings = reading.report.findings()
    return replace(feed, findings=findings, tables={} if has_errors(findings) else feed.tables)


def kind_of(content: bytes) -> FeedKind | None:
    if is_publication(content):
        return FeedKind.PRICES
    if cases.holds_case(content):
        return FeedKind.CASE
    with suppress(InputError):
        for layout, _ in _tables(read_sheets("", content, _score)):
            return layout.kind
    return None


def _read(content: bytes, reading: Reading) -> Feed | None:
    if is_publication(content):
        reading.kind = FeedKind.PRICES
        return entsoe_xml.read(content, reading)
    if cases.holds_case(content):
        reading.kind = FeedKind.CASE
        return Feed(
            reading.kind, reading.leave_market(), day=cases.case_day(content, reading.report)
        )
    try:
        sheets = read_sheets("", content, _score)
    except InputError as error:
        # The lines above the fault may still show what it was meant to be.
        reading.kind = kind_of(_lines_above(content, error.faults[0].line or 1))
        if reading.kind is None and not (is_workbook(content) or isinstance(error, TooLargeError)):
            return None
        reading.refuse(error.faults)
        return Feed(reading.kind, reading.placement)

    tables = _tables(sheets)
    if not tables:
        if is_workbook(content) or evenness(sheets[0].lines) > 1:
            raise UnreadableError("unknown-table")
        return None
    layout, sheet = tables[0]
    reading.kind = layout.kind
    if len(tables) > 1:
        names = ", ".join(quoted(rival.name) for _, rival in tables)
        raise UnreadableError("several-tables", sheets=names)
    return layout.read(sheet, reading)


def _lines_above(content: bytes, number: int) -> bytes:
    lines = narrowed(content[:MB]).splitlines(keepends=True)
    return b"".join(lines[: min(number - 1, SAMPLE_LINES)])


def _tables(sheets: Sequence[Sheet]) -> list[tuple[Layout, Sheet]]:
    """A hidden sheet counts only if no visible one is a table of ours."""
    found = [
        (layout, sheet)
        for sheet in sheets
        if (layout := next((layout for layout in LAYOUTS if layout.fits(sheet)), None))
    ]
    return [(layout, sheet) for layout, sheet in found if not sheet.hidden] or found


def _score(lines: Sequence[Line]) -> int:
    """Known headings settle the delimiter; without two of them, rows of equal width do."""
    known = _HEADINGS.score(lines)
    return (known * 1000 if known > 1 else 0) + evenness(lines)
