"""Months as people write them, and as Excel rewrites 2020-08."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date

from gridsettle.parsers.tables.dates import MONTH, MONTHS, NAMED, YEAR, YEARS, Order, read_when
from gridsettle.parsers.tables.grid import Cell, quoted
from gridsettle.parsers.tables.words import read_word

FULL_YEAR = r"(?P<year>\d{4})"
FORMS = (
    re.compile(rf"'?{FULL_YEAR}[-/](?P<month>\d\d?)"),
    # A workbook's number 2020.1 may be October, so after a point there must be two digits.
    re.compile(rf"{FULL_YEAR}\.(?P<month>\d\d)"),
    re.compile(rf"{MONTH}[-./]{FULL_YEAR}"),
    re.compile(rf"{NAMED}[-\s]*{YEAR}(?:\s?г\.?|\sгода)?"),
)
IN_A_TITLE = re.compile(
    r"\b(?:за|for)\s+([^\W\d_]{3,9}\s+\d{4}|\d{4}-\d\d|\d\d\.\d{4})(?![-.]?\d)", re.IGNORECASE
)


def read_month(cell: Cell, orders: frozenset[Order] = frozenset()) -> date:
    """Its first day. A date stands for its month."""
    text = read_word(cell)
    with suppress(ValueError):
        parts = next(filter(None, (form.fullmatch(text) for form in FORMS)), None)
        if parts is None:
            when = read_when(cell, orders)
            return date(when.year, when.month, 1)
        year, named = int(parts["year"]) + 2000 * (len(parts["year"]) == 2), parts["month"]
        if year in YEARS:
            return date(year, int(named) if named.isdecimal() else MONTHS.get(named[:3], 0), 1)
    raise ValueError(f"{quoted(cell)} is not a month. Write it as 2020-08.")


def month_in_title(lines: Iterable[str]) -> date | None:
    """Of the first line that says one, as "за август 2020" does."""
    for line in lines:
        for written in IN_A_TITLE.findall(line):
            with suppress(ValueError):
                return read_month(written)
    return None
