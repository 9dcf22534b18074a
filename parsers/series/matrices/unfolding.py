"""The blocks of a matrix as rows of a date, an hour and a value for each meter."""

import re
from calendar import monthrange
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date

from gridsettle.parsers.series.grid import Grid
from gridsettle.parsers.series.lines import text_of
from gridsettle.parsers.series.matrices.blocks import Block, Day, bare_day, is_day
from gridsettle.parsers.series.titles import month_named_in
from gridsettle.parsers.series.units import unit_in_title
from gridsettle.parsers.tables import Cell, Sheet
from gridsettle.parsers.tables.grid import Line, cell_text, quoted
from gridsettle.schemas.errors import Fault

VALUES = "values"  # the heading of a matrix that has one meter
SPARE_HOURS = ("24", "25")  # a day may have 23 hours, or 25, and leaves the rest empty
NO_DAY_OR_HOUR = "this line has figures, but names no day or hour, and is ignored."


def unfolded(sheet: Sheet, found: Iterable[Block], layout: str, month: date | None) -> Grid:
    blocks = [block for block in found if block.days]
    first = blocks[0]
    # The first block's own title comes after that of the whole sheet.
    depth = min((len(block.title) for block in blocks[1:]), default=0)
    title = list(map(text_of, first.title[: max(len(first.title) - depth, 0)]))
    title += [text for text in map(cell_text, first.header.cells) if text[:1].isalpha()]
    ignored = [Fault(sheet.file, own.number, NO_DAY_OR_HOUR) for b in blocks for own in b.ignored]
    grid = Grid(
        replace(sheet, merged={}),
        first.header.number,
        headings=(),
        lines=(),
        date_index=0,
        warnings=[*sheet.warnings, *ignored],
        title=title,
        layout=layout,
        stamp=first.stamp if all(block.stamp is first.stamp for block in blocks) else None,
    )

    faults = [fault for block in blocks for fault in block.faults]
    days: list[Day] = []
    headings: list[str] = []
    for block in blocks:
        caption = list(map(text_of, block.title[-depth:] if depth else ()))
        own_month = month_named_in(caption) or month or month_named_in(title)
        unit = unit_in_title(caption)
        for day in _dated(grid, block.days, own_month, faults):
            days.append(day._replace(names=[" ".join(caption), *day.names]))
            headings.append(f"{VALUES}, {unit}" if unit else VALUES)
    headings = _meter_names(days) or headings
    columns = list(dict.fromkeys(headings)) or [VALUES]
    lines = _side_by_side(days, headings, columns)
    return replace(grid, headings=["date", "hour", *columns], lines=lines, faults=faults)


def _dated(
    grid: Grid, days: Sequence[Day], month: date | None, faults: list[Fault]
) -> Iterator[Day]:
    """Give a date to each day that has no year."""
    has_dates = any(is_day(day.date) for day in days)
    for day in days:
        if day.date == "":
            faults.append(Fault(grid.sheet.file, day.line, "the row has no day. Fill it in."))
        elif has_dates or (bare := bare_day(day.date)) is None:
            yield day
        elif month is None:
            cause = "the days have no year, and no title names their month. Give --month."
            faults += grid.refusal(cause).faults
            return
        elif bare.month not in (None, month.month):
            cause = f"{quoted(day.date)} is not a day of {month:%Y-%m}. Check it, or --month."
            faults += grid.refusal(cause, day.line).faults
        elif bare.number <= monthrange(month.year, month.month)[1]:
            yield day._replace(date=month.replace(day=bare.number))
        # A form has 31 days in every month, and fills the spare ones with zeros or dashes.
        elif any(re.search("[1-9]", cell_text(value)) for _, _, value in day.values):
            cause = f"day {bare.number} has values, and {month:%Y-%m} lacks it. Check --month."
            faults += grid.refusal(cause, day.line).faults


def _meter_names(days: Sequence[Day]) -> list[str] | None:
    """Where dates stand several times, return for each day the text that tells the meters apart."""
    most = max(Counter(day.date for day in days).values(), default=0)
    if most < 2:
        return None
    for place in range(min(len(day.names) for day in days)):
        names = [day.names[place] for day in days]
        is_unique = len({(day.date, day.names[place]) for day in days}) == len(days)
        if is_unique and all(names) and len(set(names)) == most:
            return names
    return None


def _side_by_side(
    days: Sequence[Day], headings: Sequence[str], columns: Sequence[str]
) -> list[Line]:
    """Put the meters of an interval in one row. An interval that stands twice gets two."""
    rows: dict[tuple[Cell, Cell, int], tuple[int, list[Cell]]] = {}
    seen: Counter[tuple[Cell, Cell, str]] = Counter()
    for day, heading in zip(days, headings, strict=True):
        place = 2 + columns.index(heading)
        for number, hour, value in day.values:
            if value == "" and hour in SPARE_HOURS:
                continue
            seen[day.date, hour, heading] += 1
            key = (day.date, hour, seen[day.date, hour, heading])
            if key not in rows:
                rows[key] = (number, [day.date, hour, *[""] * len(columns)])
            rows[key][1][place] = value
    return list(map(Line._make, rows.values()))
