"""The dates and the month that the lines above a table name."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date

from gridsettle.parsers.series.cells import is_date
from gridsettle.parsers.tables.dates import orders_shown_by, read_when
from gridsettle.parsers.tables.months import month_in_title, read_month

LONGEST_TITLE = 1000
DATE = re.compile(r"(?<![\d.])(?:\d{1,4}[-./]\d\d?[-./]\d{2,4}|\d\d? [^\W\d_]{3,9} \d{4})(?!\d)")
# "5 June 2024" is the day of printing, as a rule, and not the month of the values.
MONTH = re.compile(r"(?<!\d )(?<![\w./-])(?:[^\W\d_]{3,9},? \d{4}|\d\d\.\d{4})(?![-.]?\d)")


def dates_in(text: str) -> list[str]:
    """Return the dates within a text, as written."""
    return [found for found in DATE.findall(text[:LONGEST_TITLE]) if is_date(found)]


def month_named_in(lines: Iterable[str]) -> date | None:
    """Return the one month that a title names, by its name or by two dates within it."""
    lines = [line[:LONGEST_TITLE] for line in lines]
    if month := month_in_title(lines):
        return month
    months = set()
    for line in lines:
        for written in MONTH.findall(line):
            with suppress(ValueError):
                months.add(read_month(written.replace(",", "")))
        if len(ends := dates_in(line)) == 2:
            with suppress(ValueError):
                days = [read_when(end, orders_shown_by(ends)) for end in ends]
                months |= {date(day.year, day.month, 1) for day in days}
    return months.pop() if len(months) == 1 else None
