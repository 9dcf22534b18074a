"""The optional columns `start_date` and `end_date`, and the check of the rows that they date."""

from collections.abc import Hashable
from datetime import date

from gridsettle.parsers.tables import columns
from gridsettle.parsers.tables.columns import Column
from gridsettle.parsers.tables.grid import quoted
from gridsettle.parsers.tables.limits import YEARS
from gridsettle.parsers.tables.table import Row, Table

Dates = tuple[Column[date | None], Column[date | None]]


def in_this_century(day: date) -> date:
    """Return the day, or raise `ValueError` for a year that can only be a slip."""
    if day.year not in YEARS:
        raise ValueError(f"{day} is outside the years {YEARS[0]}-{YEARS[-1]}. Correct the year.")
    return day


START_DATE = columns.date("start_date").then(in_this_century)
END_DATE = columns.date("end_date").then(in_this_century)
# Where a row may be open at either end.
SINCE, UNTIL = START_DATE.optional(), END_DATE.optional()
DATES = (SINCE, UNTIL)


def dates_by_line(table: Table) -> dict[int, tuple[date, date]]:
    """Return the first and last day of each row that states either."""
    if not any(column in table.columns for column in DATES):
        return {}
    dated = (row for row in table.having(*DATES) if row[SINCE] or row[UNTIL])
    return {row.line: days_in_force(row, DATES) for row in dated}


def days_in_force(row: Row, dates: Dates) -> tuple[date, date]:
    """Return the row's first and last day. An empty cell is open."""
    return row[dates[0]] or date.min, row[dates[1]] or date.max


def refuse_overlaps(
    table: Table, dates: Dates, *key: Column[Hashable], by_month: bool = False
) -> None:
    """Refuse a row that ends before it starts, or shares a day or month with one of its key."""
    start, end = dates
    if not any(isinstance(day, date) for column in dates for day in table.distinct(column)):
        table.refuse_repeats(*key)
        return
    for row in table.where(lambda first, last: bool(first and last and last < first), *dates):
        cause = (
            f"it ends on {row[end]}, before it starts on {row[start]}. Correct one of the dates."
        )
        table.refuse(row, end, cause)
    if not table.has_repeats(*key):
        return
    last_to_end: dict[tuple[Hashable, ...], tuple[date, Row]] = {}
    for row in sorted(table.having(*key, *dates), key=lambda row: days_in_force(row, dates)[0]):
        (first, last), names = days_in_force(row, dates), tuple(row[column] for column in key)
        if last < first:
            continue
        until, earlier = last_to_end.setdefault(names, (last, row))
        if earlier is not row and (first.replace(day=1) if by_month else first) <= until:
            table.refuse(row, start, _overlap(names, first, earlier.line, by_month))
        if last > until:
            last_to_end[names] = last, row


def _overlap(names: tuple[Hashable, ...], first: date, other_line: int, by_month: bool) -> str:
    what = ", ".join(quoted(str(name)) for name in names)
    if first == date.min:
        return f"{what} is also on line {other_line}, and neither row has a start_date. Date one."
    if by_month:
        return (
            f"this row of {what} shares the month {first:%Y-%m} with the one on line {other_line}. "
            "End that one with a month, and start this one in a later month."
        )
    return (
        f"this row of {what} overlaps the one on line {other_line}: both are in force on {first}. "
        "End that one on the day before."
    )
