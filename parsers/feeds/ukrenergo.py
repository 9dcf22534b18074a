"""Ukrenergo's monthly workbook of actual imbalance prices."""

import re
from zoneinfo import ZoneInfo

from gridsettle.parsers.feeds import markets
from gridsettle.parsers.feeds.published import price_entries
from gridsettle.parsers.feeds.series import price_feed
from gridsettle.parsers.feeds.sheets import Reading, find_heading
from gridsettle.parsers.messages.report import UnreadableError
from gridsettle.parsers.series.grid import Grid
from gridsettle.parsers.series.times import TimeColumns
from gridsettle.parsers.tables import Sheet
from gridsettle.parsers.tables.body import overflows
from gridsettle.parsers.tables.grid import cell_text
from gridsettle.schemas.feeds import Feed

CLOCK = ZoneInfo("Europe/Kyiv")
BIDDING_ZONE = "UA-IPS"
OTHER_ZONE = re.compile("бурштин|burshtyn", re.IGNORECASE)

HEADINGS = {
    "day_ahead": re.compile("ціна рдн|DAM price", re.IGNORECASE),
    "imbalance": re.compile("фактична ціна небалансу|IMSP", re.IGNORECASE),
    "surplus": re.compile("позитивний небаланс|positive imbalance", re.IGNORECASE),
    "shortfall": re.compile("негативний небаланс|negative imbalance", re.IGNORECASE),
}
SPAN = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)\s*[-–—]\s*([01]?\d|2[0-4]):([0-5]\d)")


def fits(sheet: Sheet) -> bool:
    found = {find_heading(sheet, heading) for heading in HEADINGS.values()} - {None}
    return len(found) > 1 and find_heading(sheet, SPAN) is not None


def read(sheet: Sheet, reading: Reading) -> Feed:
    if island := find_heading(sheet, OTHER_ZONE):
        number = sheet.lines[island[0]].number
        raise UnreadableError("markets-in-one-file", number, stated="UA-BEI", other=BIDDING_ZONE)
    found = {name: at for name, words in HEADINGS.items() if (at := find_heading(sheet, words))}
    top, left = min(row for row, _ in found.values()), min(place for _, place in found.values())
    if left < 2:
        raise UnreadableError("unknown-table")
    header = sheet.lines[top]
    stated = ((header.number, markets.currency_in(cell_text(cell))) for cell in header.cells)
    currency = markets.the_only(reading, stated) or "UAH"

    # The date and the period have no headings. They stand just left of the prices.
    times = TimeColumns(left - 2, left - 1)
    headings = [*[""] * times.date, "date", "period", *map(cell_text, header.cells[left:])]
    places = {name: place for name, (_, place) in found.items()}
    # The rest of the header names the zone, and the skipped hour has a row with nothing in it.
    rows = [
        line
        for line in sheet.lines[top + 1 :]
        if any(re.search(r"\d", cell_text(line.cell(at))) for at in (left - 1, *places.values()))
    ]
    faults = overflows(sheet, header, rows)
    grid = Grid(sheet, header.number, headings, rows, times.date, sheet.warnings, faults)
    entries = price_entries(reading, grid, times, places, CLOCK)
    return price_feed(reading, entries, CLOCK, currency, BIDDING_ZONE)
