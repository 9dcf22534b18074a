"""Order books and links, from tables."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, tzinfo
from decimal import Decimal
from typing import Any

from gridsettle.parsers.tables import Cell, Column, Row, Table, columns, scan_table
from gridsettle.parsers.tables.columns import Habits
from gridsettle.parsers.tables.dated_rows import (
    DATES,
    dates_by_line,
    in_this_century,
    refuse_overlaps,
)
from gridsettle.parsers.tables.dates import in_zone
from gridsettle.parsers.tables.grid import quoted
from gridsettle.parsers.tables.limits import LARGEST, YEARS
from gridsettle.schemas.auction import DatedLink, Link, Order, Side
from gridsettle.schemas.errors import Fault, InputError

ISO_TIME = re.compile(r"20\d\d-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d+)?(Z|[-+]\d\d:[0-5]\d)?")

ORDER_ID = columns.code("order_id")
SIDE = columns.choice("side", of=tuple(Side))
PARTICIPANT = columns.code("participant")
LOCATION = columns.code("location")
VOLUME = columns.decimal("volume_kwh", at_least=0, at_most=LARGEST)
PRICE = columns.decimal("price", at_least=-LARGEST, at_most=LARGEST).may_be_empty()
PLACED_AT = columns.datetime("placed_at", zone=None, needs_time=True)
DELIVERY_DAY = columns.date("delivery_day").then(in_this_century).optional()
FROM, TO = columns.code("from"), columns.code("to")

ORDERS = (ORDER_ID, SIDE, PARTICIPANT, LOCATION, VOLUME, PRICE, PLACED_AT)
LINKS = (FROM, TO)
DATED_LINKS = (*LINKS, *DATES)


def read_orders(file: str, content: bytes, zone: tzinfo) -> tuple[list[Order], list[Fault]]:
    """The orders and the warnings. A time without an offset is in `zone`."""
    table = _scan(file, content, order_columns(zone))
    orders = orders_in(table, zone)
    return list(orders.values()), table.checked().warnings


def read_links(file: str, content: bytes) -> tuple[list[Link], list[Fault]]:
    """Return the links of all dates, and the warnings."""
    dated, warnings = read_dated_links(file, content)
    return [each.link for each in dated], warnings


def read_dated_links(file: str, content: bytes) -> tuple[list[DatedLink], list[Fault]]:
    """Return each link with its first and last day, and the warnings."""
    table = _scan(file, content, DATED_LINKS)
    links, dates, always = links_in(table), dates_by_line(table), (date.min, date.max)
    dated = [DatedLink(link, *dates.get(line, always)) for line, link in links.items()]
    return dated, table.checked().warnings


def links_in(table: Table) -> dict[int, Link]:
    """Return the links by line. Among dated rows, two of one link may not overlap."""
    if dates_by_line(table):
        refuse_overlaps(table, DATES, FROM, TO)
    return {row.line: (row[FROM], row[TO]) for row in table.having(*DATED_LINKS)}


def order_columns(zone: tzinfo) -> tuple[Column[Any], ...]:
    def in_utc(moment: datetime) -> datetime:
        if moment.year not in YEARS:
            raise ValueError(f"the year must be from {YEARS[0]} to {YEARS[-1]}, not {moment.year}.")
        return in_zone(moment, zone).astimezone(UTC)

    return (*ORDERS[:-1], replace(PLACED_AT, read=_read_time).then(in_utc), DELIVERY_DAY)


def _read_time(cell: Cell, habits: Habits) -> datetime:
    """Every row has a time of its own, so the usual spelling takes a short cut."""
    if isinstance(cell, str) and ISO_TIME.fullmatch(cell):
        try:
            return datetime.fromisoformat(cell)
        except ValueError:
            pass  # The full reader says what is wrong.
    return PLACED_AT.read(cell, habits)


def orders_in(table: Table, zone: tzinfo = UTC) -> dict[int, Order]:
    """By line. What is wrong or doubtful between cells and rows is added to the table."""
    orders: dict[int, Order] = {}
    versions: dict[str, list[Row]] = {}
    for row in table.having(*ORDERS):
        price, day = row[PRICE], row.values.get(DELIVERY_DAY.name)
        if day and day < (placed := row[PLACED_AT].astimezone(zone).date()):
            cause = f"{day} was over when the order was placed, on {placed}. Correct one of them."
            table.refuse(row, DELIVERY_DAY, cause)
        if price is None and row[VOLUME]:
            table.refuse(row, PRICE, "the cell is empty. Only a cancellation needs no price.")
        orders[row.line] = Order(
            *(row[ORDER_ID], row[SIDE], row[PARTICIPANT], row[LOCATION], row[VOLUME]),
            *(Decimal(0) if price is None else price, row[PLACED_AT]),
            f"{table.file}:{row.line}",
            day,
        )
        versions.setdefault(row[ORDER_ID], []).append(row)
    for rows in versions.values():
        if len(rows) > 1:
            for line in _repeats(table, rows):
                del orders[line]
    return orders


def _repeats(table: Table, rows: Sequence[Row]) -> list[int]:
    """Checks the rows of one order, and returns the lines that only say the same again."""
    before, *later = sorted(rows, key=lambda row: row[PLACED_AT])
    repeats = []
    for row in later:
        order = f"order {quoted(row[ORDER_ID])}"
        if row.values == before.values:
            table.warn(row, ORDER_ID, f"the row repeats line {before.line}, and counts once.")
            repeats.append(row.line)
            continue
        if row[PLACED_AT] == before[PLACED_AT]:
            cause = f"{order} has the same time on line {before.line}, so neither is the later."
            table.refuse(row, PLACED_AT, f"{cause} Correct a time or an id.")
        elif (row[PARTICIPANT], row[SIDE]) != (before[PARTICIPANT], before[SIDE]):
            cause = f"this replaces {order} of line {before.line} for another participant or side."
            table.warn(row, ORDER_ID, f"{cause} If it is a new order, give it a new id.")
        elif row.values.get(DELIVERY_DAY.name) != before.values.get(DELIVERY_DAY.name):
            cause = f"{order} has another delivery_day on line {before.line}."
            mend = "In a home, only a row for the same day replaces or cancels an order."
            table.warn(row, DELIVERY_DAY, f"{cause} {mend}")
        before = row
    return repeats


def _scan(file: str, content: bytes, wanted: Sequence[Column[Any]]) -> Table:
    table = scan_table(file, content, wanted)
    if not table.columns and not table.faults:
        header = ", ".join(column.name for column in wanted if column.heading_required)
        raise InputError([Fault(file, None, f"the file is empty. It needs the header {header}.")])
    return table
