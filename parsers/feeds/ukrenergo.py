"""Ukrenergo's monthly workbook of actual imbalance prices."""

import re
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from gridsettle.parsers.feeds import clocks, markets
from gridsettle.parsers.feeds.series import Entry, price_feed
from gridsettle.parsers.feeds.sheets import Reading, find_heading, published, reheaded
from gridsettle.parsers.messages.report import UnreadableError
from gridsettle.parsers.tables import Sheet, columns
from gridsettle.parsers.tables.grid import Line, cell_text, quoted
from gridsettle.schemas.feeds import Feed

CLOCK = ZoneInfo("Europe/Kyiv")
BIDDING_ZONE = "UA-IPS"
OTHER_ZONE = re.compile("бурштин|burshtyn", re.IGNORECASE)

# In the order of the ledger's columns.
HEADINGS = {
    published("day_ahead"): re.compile("ціна рдн|DAM price", re.IGNORECASE),
    published("imbalance"): re.compile("фактична ціна небалансу|IMSP", re.IGNORECASE),
    published("surplus"): re.compile("позитивний небаланс|positive imbalance", re.IGNORECASE),
    published("shortfall"): re.compile("негативний небаланс|negative imbalance", re.IGNORECASE),
}
SPAN = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)\s*[-–—]\s*([01]?\d|2[0-4]):([0-5]\d)")


def _span(text: str) -> tuple[timedelta, timedelta]:
    parts = SPAN.fullmatch(text)
    if parts is None:
        raise ValueError(f"{quoted(text)} is not a period. Write it as 08:00 - 09:00.")
    start, end = (timedelta(hours=int(parts[n]), minutes=int(parts[n + 1])) for n in (1, 3))
    return start, end or timedelta(1)


DATE = columns.date("date").may_be_empty()
PERIOD = columns.text("period").then(_span).may_be_empty()


def fits(sheet: Sheet) -> bool:
    found = {find_heading(sheet, heading) for heading in HEADINGS.values()} - {None}
    return len(found) > 1 and find_heading(sheet, SPAN) is not None


def read(sheet: Sheet, reading: Reading) -> Feed:
    if island := find_heading(sheet, OTHER_ZONE):
        number = sheet.lines[island[0]].number
        raise UnreadableError("markets-in-one-file", number, stated="UA-BEI", other=BIDDING_ZONE)
    table, currency = _reheaded(sheet, reading)
    rows = {row.line: row for row in reading.rows(table, (DATE, PERIOD, *HEADINGS))}
    entries = []
    day: date | None = None
    is_after_fault = False
    for line in table.lines[1:]:
        if (row := rows.get(line.number)) is None:
            # It may have begun a day, so the rows below it have no sure date.
            day, is_after_fault = None, True
            continue
        day, span = row[DATE] or day, row[PERIOD]
        values = tuple(row[column] for column in HEADINGS)
        if day and span:
            start, end = (datetime.combine(day, time()) + since for since in span)
            minutes = clocks.minutes_between(start, end, CLOCK)
            entries.append(Entry(row.line, reading.market, start, minutes, values))
        elif not is_after_fault and any(value is not None for value in values):
            detail = f"Column {(PERIOD if day else DATE).name}: the cell is empty. Fill it in."
            reading.report.add("table-fault", row.line, detail=detail)
    return price_feed(reading, entries, CLOCK, currency, BIDDING_ZONE)


def _reheaded(sheet: Sheet, reading: Reading) -> tuple[Sheet, str]:
    """The date and the period have no headings. They stand just left of the prices."""
    found = {c.name: at for c, words in HEADINGS.items() if (at := find_heading(sheet, words))}
    top, left = min(row for row, _ in found.values()), min(place for _, place in found.values())
    header = sheet.lines[top]
    names = {left - 2: DATE.name, left - 1: PERIOD.name}
    names |= {place: name for name, (_, place) in found.items()}
    cells = [names.get(place, cell) for place, cell in enumerate(header.cells)]
    # The rest of the header names the zone, and has no digits.
    body = [line for line in sheet.lines[top + 1 :] if re.search(r"\d", str(line.cells))]
    stated = ((header.number, markets.currency_in(cell_text(cell))) for cell in header.cells)
    currency = markets.the_only(reading, stated) or "UAH"
    return reheaded(sheet, Line(header.number, cells), body), currency
