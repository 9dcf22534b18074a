"""Belgium's imbalance prices, as Elia's open data portal exports them."""

import re
from zoneinfo import ZoneInfo

from gridsettle.parsers.feeds.published import price_entries
from gridsettle.parsers.feeds.series import price_feed
from gridsettle.parsers.feeds.sheets import Reading, find_heading, place_of
from gridsettle.parsers.series.rows import grid_under
from gridsettle.parsers.series.times import TimeColumns
from gridsettle.parsers.tables import Sheet
from gridsettle.parsers.tables.grid import quoted
from gridsettle.parsers.tables.words import folded
from gridsettle.schemas.errors import Fault
from gridsettle.schemas.feeds import Feed

CLOCK = ZoneInfo("Europe/Brussels")
TIME_HEADING = re.compile(r"^date.?time$", re.IGNORECASE)
# Folded, so that the portal's labels and its API's names are alike.
TELLING = {"resolutioncode", "qualitystatus", "marginalincrementalprice", "systemimbalance"}
PRICES = {
    "imbalance": "imbalanceprice",
    "surplus": "positiveimbalanceprice",
    "shortfall": "negativeimbalanceprice",
}
RESOLUTION = re.compile(r"PT([0-9]{1,4})([MH])", re.IGNORECASE)


def fits(sheet: Sheet) -> bool:
    found = find_heading(sheet, TIME_HEADING)
    headings = set(map(folded, sheet.lines[found[0]].cells)) if found else set()
    return bool(headings & TELLING and headings & {*PRICES.values()})


def read(sheet: Sheet, reading: Reading) -> Feed:
    found = find_heading(sheet, TIME_HEADING)
    assert found is not None
    grid = grid_under(sheet, *found)
    places = {name: at for name, own in PRICES.items() if (at := place_of(grid, own)) is not None}
    entries = price_entries(reading, grid, TimeColumns(grid.date_index), places, CLOCK)
    if (place := place_of(grid, "resolutioncode")) is not None:
        minutes, faults = {}, []
        for line in grid.lines:
            if code := RESOLUTION.fullmatch(str(line.cell(place))):
                minutes[line.number] = int(code[1]) * (60 if code[2] in "Hh" else 1)
            else:
                cause = f"{quoted(line.cell(place))} is not a resolution. Write it as PT15M."
                faults.append(Fault(sheet.file, line.number, cause, grid.headings[place]))
        reading.refuse(faults, len(grid.lines))
        entries = [e._replace(minutes=minutes[e.line]) for e in entries if e.line in minutes]
    return price_feed(reading, entries, CLOCK, "EUR", "BE")
