"""Russia's day-ahead price, as the market operator ATS publishes its hourly indices."""

import re
from zoneinfo import ZoneInfo

from gridsettle.parsers.feeds import markets
from gridsettle.parsers.feeds.published import price_entries, stamp_of_hours, stated
from gridsettle.parsers.feeds.series import price_feed
from gridsettle.parsers.feeds.sheets import Reading, find_heading, place_of
from gridsettle.parsers.series.rows import grid_under
from gridsettle.parsers.series.times import TimeColumns
from gridsettle.parsers.tables import Sheet, columns
from gridsettle.parsers.tables.grid import cell_text
from gridsettle.parsers.tables.words import folded
from gridsettle.schemas.feeds import Feed
from gridsettle.schemas.meter_export import Stamp

# Both price zones trade by Moscow time.
CLOCK = ZoneInfo("Europe/Moscow")
# The buyers' index comes first, where a table has both.
INDICES = [
    re.compile(rf"^индекс.равновесн\w+.цен\w?.на.{side}", re.IGNORECASE)
    for side in ("покупку", "продажу")
]
ZONE_HEADINGS = ("ценоваязона", "оэс", "субъектрф")
ZONE = columns.text("zone").then(markets.zone_name).optional()


def fits(sheet: Sheet) -> bool:
    found = _index(sheet)
    return found is not None and {"дата", "час"} <= set(map(folded, sheet.lines[found[0]].cells))


def read(sheet: Sheet, reading: Reading) -> Feed:
    found = _index(sheet)
    assert found is not None
    header, place = sheet.lines[found[0]], found[1]
    markets.refuse_other_unit(reading, header.number, cell_text(header.cells[place]))
    times = TimeColumns(*map(list(map(folded, header.cells)).index, ("дата", "час")))
    grid = grid_under(sheet, found[0], times.date)
    named = [at for heading in ZONE_HEADINGS if (at := place_of(grid, heading)) is not None]
    zone = stated(reading, grid, ZONE, named[-1]) if named else None
    stamp = stamp_of_hours(grid, times) or Stamp.START
    entries = price_entries(reading, grid, times, {"day_ahead": place}, CLOCK, stamp=stamp)
    entries = [entry._replace(minutes=entry.minutes or 60) for entry in entries]
    return price_feed(reading, entries, CLOCK, "RUB", zone)


def _index(sheet: Sheet) -> tuple[int, int] | None:
    return next(filter(None, (find_heading(sheet, heading) for heading in INDICES)), None)
