"""Day-ahead prices by date and hour, as Ukraine's Market Operator counts: 1 to 23, 24 or 25."""

from datetime import timedelta

from gridsettle.parsers.feeds import clocks, markets
from gridsettle.parsers.feeds.markets import CURRENCY
from gridsettle.parsers.feeds.series import day_ahead_entry, price_feed
from gridsettle.parsers.feeds.sheets import Reading, named_columns, published
from gridsettle.parsers.tables import Sheet, columns
from gridsettle.schemas.feeds import Feed

HOUR_LENGTH = timedelta(hours=1)
UKRAINE = ("Europe/Kyiv", "Europe/Kiev")

DATE = columns.date("date", "дата")
HOUR = columns.integer("hour", "година", "час", at_least=0, at_most=25)
PRICE = published("price", "day_ahead", "ціна", "цена")
COLUMNS = (DATE, HOUR, PRICE, CURRENCY)


def fits(sheet: Sheet) -> bool:
    """With more columns beside these, it is likelier a table of orders or trades."""
    named, others = named_columns(sheet, COLUMNS)
    return named >= {DATE, HOUR, PRICE} and others <= 1


def read(sheet: Sheet, reading: Reading) -> Feed:
    entries, zone = [], reading.zone
    rows = reading.rows(sheet, COLUMNS)
    for row in rows:
        day, hour, price = row[DATE], row[HOUR], row[PRICE]
        hours = clocks.day_length(day, zone) // HOUR_LENGTH
        if 1 <= hour <= hours:
            start = clocks.midnight(day, zone) + (hour - 1) * HOUR_LENGTH
            entries.append(day_ahead_entry(reading, row.line, start, 60, price))
        elif price is not None:
            facts = {"day": str(day), "zone": str(zone)}
            reading.report.add("no-such-hour", row.line, **facts, hour=hour, hours=hours)
    currency = markets.the_only(reading, ((row.line, row[CURRENCY]) for row in rows))
    # The Market Operator's table names no currency, and must not pass for a market's euros.
    usual = "UAH" if reading.placement.timezone in UKRAINE else None
    return price_feed(reading, entries, currency=currency or usual)
