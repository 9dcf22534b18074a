"""Day-ahead prices by date and hour, as Ukraine's Market Operator counts: 1 to 23, 24 or 25."""

from gridsettle.parsers.feeds import markets, one_price
from gridsettle.parsers.feeds.markets import CURRENCY
from gridsettle.parsers.feeds.series import day_ahead_entry, price_feed
from gridsettle.parsers.feeds.sheets import Reading, named_columns, published
from gridsettle.parsers.series import zones
from gridsettle.parsers.series.cells import is_clock, is_hours
from gridsettle.parsers.tables import Sheet, columns
from gridsettle.parsers.tables.grid import cell_text
from gridsettle.parsers.tables.header import SEARCHED_LINES, Headings
from gridsettle.schemas.feeds import Feed

UKRAINE = ("Europe/Kyiv", "Europe/Kiev")

DATE = columns.date("date", "дата")
HOUR = columns.integer("hour", "година", "час", at_least=0, at_most=25)
PRICE = published("price", "day_ahead", "ціна", "цена")
COLUMNS = (DATE, HOUR, PRICE, CURRENCY)


def fits(sheet: Sheet) -> bool:
    """With more columns beside these, it is likelier a table of orders or trades."""
    named, others = named_columns(sheet, COLUMNS)
    return named >= {DATE, HOUR, PRICE} and others <= 1 and not _reads_the_clock(sheet)


def _reads_the_clock(sheet: Sheet) -> bool:
    """Tell a table whose hours are times of day, or run from 0 to 23, and so are not counted."""
    headings = Headings([HOUR])
    index = headings.find(sheet.lines) or 0
    place = headings.places("", sheet.lines[index])[0][HOUR]
    hours = {cell_text(line.cell(place)) for line in sheet.lines[index + 1 :][:SEARCHED_LINES]}
    is_from_0 = hours >= {"0", "23"} and "24" not in hours
    return (is_from_0 or all(is_clock(h) or is_hours(h) for h in hours)) and one_price.fits(sheet)


def read(sheet: Sheet, reading: Reading) -> Feed:
    entries, zone = [], reading.zone
    rows = reading.rows(sheet, COLUMNS)
    for row in rows:
        day, hour, price = row[DATE], row[HOUR], row[PRICE]
        hours = zones.hours_in(day, zone)
        if 1 <= hour <= hours:
            start = zones.counted_hour(day, hour, zone)
            entries.append(day_ahead_entry(reading, row.line, start, 60, price))
        elif price is not None:
            facts = {"day": str(day), "zone": str(zone)}
            reading.report.add("no-such-hour", row.line, **facts, hour=hour, hours=hours)
    currency = markets.the_only(reading, ((row.line, row[CURRENCY]) for row in rows))
    # The Market Operator's table names no currency, and must not pass for a market's euros.
    usual = "UAH" if reading.placement.timezone in UKRAINE else None
    return price_feed(reading, entries, currency=currency or usual)
