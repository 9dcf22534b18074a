"""Day-ahead prices as the web pages of ENTSO-E's Transparency Platform export them."""

import re
from datetime import date, datetime
from functools import lru_cache

from gridsettle.parsers.feeds import clocks, markets
from gridsettle.parsers.feeds.markets import CURRENCY
from gridsettle.parsers.feeds.series import day_ahead_entry, price_feed
from gridsettle.parsers.feeds.sheets import Reading, find_heading, published, reheaded
from gridsettle.parsers.messages.report import UnreadableError
from gridsettle.parsers.tables import Sheet, columns
from gridsettle.parsers.tables.body import body_lines
from gridsettle.parsers.tables.dates import Order, read_when
from gridsettle.parsers.tables.grid import Line, cell_text, quoted
from gridsettle.schemas.feeds import Feed

MTU_HEADING = re.compile(r"^MTU(?![a-z])", re.IGNORECASE)
PRICE_HEADING = re.compile(r"^day.?ahead.?price", re.IGNORECASE)
ZONE = re.compile(r"BZN\|(.+)", re.IGNORECASE)


@lru_cache(maxsize=2**16)
def _when(text: str) -> date:
    """Each is read twice: it ends one period, and starts the next."""
    return read_when(text, frozenset({Order.DAY_FIRST}))


def _span(text: str) -> tuple[datetime, datetime]:
    ends = re.split(r"\s[-–—]\s", text)
    match [_when(end) for end in ends if len(ends) == 2]:
        case [datetime(tzinfo=None) as start, datetime(tzinfo=None) as end]:
            return start, end
    raise ValueError(
        f"{quoted(text)} is not a period. Write it as 31.08.2025 08:00 - 31.08.2025 09:00."
    )


MTU = columns.text("MTU").then(_span)
PRICE = published("price")
AREA = columns.text("area").optional()


def fits(sheet: Sheet) -> bool:
    return bool(find_heading(sheet, MTU_HEADING) and find_heading(sheet, PRICE_HEADING))


def read(sheet: Sheet, reading: Reading) -> Feed:
    mtu, price = find_heading(sheet, MTU_HEADING), find_heading(sheet, PRICE_HEADING)
    assert mtu is not None
    assert price is not None
    (top, mtu_place), (price_row, price_place) = mtu, price
    header, price_heading = sheet.lines[top], cell_text(sheet.lines[price_row].cells[price_place])
    headings = [cell_text(cell) for cell in header.cells]
    clock = clocks.zone_named_in(headings[mtu_place])
    if clock is None:
        raise UnreadableError("unknown-clock", header.number, heading=headings[mtu_place])
    markets.refuse_other_unit(reading, header.number, price_heading)

    names = {place: "" for place, heading in enumerate(headings) if ZONE.match(heading)}
    names |= {mtu_place: MTU.name, price_place: PRICE.name}
    ours = Line(header.number, [names.get(place, text) for place, text in enumerate(headings)])
    body = body_lines(sheet, top)
    rows = reading.rows(reheaded(sheet, ours, body), (MTU, PRICE, CURRENCY, AREA))

    # The heading may say EUR above a column that names the zone's own currency.
    currency = markets.the_only(reading, ((row.line, row[CURRENCY]) for row in rows))
    # A joined file has a second header among its rows, which may name another zone.
    zones = (
        (line.number, markets.zone_name(zone[1]))
        for line in (header, *body)
        for cell in line.cells
        if isinstance(cell, str) and (zone := ZONE.match(cell))
    )
    entries = [
        day_ahead_entry(
            reading, row.line, row[MTU][0], clocks.minutes_between(*row[MTU], clock), row[PRICE]
        )
        for row in rows
    ]
    currency = currency or markets.currency_in(price_heading)
    return price_feed(reading, entries, clock, currency, markets.the_only(reading, zones))
