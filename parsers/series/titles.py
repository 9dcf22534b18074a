"""The dates and the month that the lines above a table name."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, timedelta

from gridsettle.parsers.series.cells import is_date
from gridsettle.parsers.tables.dates import orders_shown_by, read_when
from gridsettle.parsers.tables.months import month_in_title, read_month

LONGEST_TITLE = 1000
DATE = re.compile(r"(?<![\d.])(?:\d{1,4}[-./]\d\d?[-./]\d{2,4}|\d\d? [^\W\d_]{3,9} \d{4})(?!\d)")
# In full, since the first letters of a month's name also start "марка" and "Market".
MONTH_NAME = (
    r"(?:январ|феврал|апрел|июн|июл|сентябр|октябр|ноябр|декабр)[ьяе]|(?:март|август)[ае]?|ма[йяе]"
    r"|(?:jan|febr?)(?:uary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|oct(?:ober)?"
    r"|(?:sept?|nov|dec)(?:ember)?"
)
# "5 June 2024" is the day of printing or of a contract, and not the month of the values.
MONTH = re.compile(
    rf"(?<!\d )(?<!\d[»\"”] )(?<![\w./-])"
    rf"(?:({MONTH_NAME})(?: месяце?)?,? (?:(?:год|year):? )?|(\d\d)\.)(\d{{4}})(?![-.]?\d)",
    re.IGNORECASE,
)


def dates_in(text: str) -> list[str]:
    """Return the dates within a text, as written."""
    return [found for found in DATE.findall(text[:LONGEST_TITLE]) if is_date(found)]


def month_named_in(lines: Iterable[str]) -> date | None:
    """Return the one month that a title names, by its name or by two dates within it."""
    lines = [line[:LONGEST_TITLE] for line in lines]
    if month := month_in_title(lines):
        return month
    months = set()
    for name, number, year in MONTH.findall(" | ".join(lines)) or MONTH.findall(" ".join(lines)):
        with suppress(ValueError):
            months.add(read_month(f"{name} {year}" if name else f"{number}.{year}"))
    for ends in map(dates_in, lines):
        if len(ends) == 2:
            with suppress(ValueError):
                first, last = (read_when(end, orders_shown_by(ends)) for end in ends)
                # A month may be said to last until the next one's first midnight.
                last -= timedelta(first.day == last.day == 1 and first < last)
                months |= {date(day.year, day.month, 1) for day in (first, last)}
    return months.pop() if len(months) == 1 else None
