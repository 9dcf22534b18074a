"""Finds the blocks of a matrix that has a column for each day."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from gridsettle.parsers.series import lines as kinds
from gridsettle.parsers.series.cells import is_clock, is_date, is_hours, is_written_date
from gridsettle.parsers.series.matrices.blocks import (
    Block,
    Day,
    is_day,
    starts_with_digit,
    without_weekday,
)
from gridsettle.parsers.series.matrices.hour_axes import find_hour_axis
from gridsettle.parsers.tables import Cell, Sheet
from gridsettle.parsers.tables.body import is_totals
from gridsettle.parsers.tables.grid import Line, cell_text

LAYOUT = "a matrix with hours down and days across"
HEADER_DEPTH = 3  # a line of weekdays or of units may stand between the days and the values
MONTH_DAYS = range(28, 32)
FIRST_HOUR = re.compile(r"\D{0,8}0?[01](?:[.,]\d+)?\D{0,4}")
HOUR_LABEL = re.compile(r"\d.*|[^\W\d]{1,10}[\s.]{0,2}\d{1,3}")


def blocks(sheet: Sheet) -> Iterator[Block]:
    lines = sheet.lines
    headers = {at: places for at in range(len(lines)) if (places := _day_places(lines, at))}
    title = lines[: min(headers, default=0)]
    for at, end in zip(headers, [*list(headers)[1:], len(lines)], strict=False):
        block = Block(title, lines[at])
        body = [
            line
            for line in lines[at + 1 : end]
            if not is_totals(line) and not kinds.numbers_the_columns(line)
        ]
        last = _take_days(sheet, block, headers[at], body)
        title = [line for line in body if line.number > last and line not in block.ignored]
        yield block


def _day_places(lines: Sequence[Line], at: int) -> list[int]:
    """Return the columns that a line heads with days, if it is the header of such a matrix."""
    cells = lines[at].cells
    places = [p for p, cell in enumerate(cells) if is_day(cell) and not kinds.is_amount(cell)]
    places = places or _numbered_days(cells)
    if not places or not places[0] or any(map(starts_with_digit, cells[: places[0]])):
        return []
    # One date alone may be a caption, above a header of its own.
    below = lines[at + 1 : at + 1 + (HEADER_DEPTH if len(places) > 1 else 1)]
    row = next((line for line in below if any(map(_may_be_hour, line.cells[: places[0]]))), None)
    if row is None or any(map(is_written_date, row.cells)):
        return []
    if any(map(kinds.is_date_heading, cells[: places[0]])) and any(map(is_date, row.cells[:1])):
        return []
    # A mistyped date heads a day all the same, and is named later.
    return [p for p in range(places[0], len(cells)) if p in places or starts_with_digit(cells[p])]


def _numbered_days(cells: Sequence[Cell]) -> list[int]:
    """Return the places of 1 to 31, or of Excel's numbers for days that follow each other."""
    texts = enumerate(map(cell_text, cells))
    numbers = {place: int(text) for place, text in texts if re.fullmatch("[0-9]{1,5}", text)}
    values = list(numbers.values())
    if len(values) < 2 or any(b != a + 1 for a, b in pairwise(values)):
        return []
    is_month = values[0] == 1 and len(values) in MONTH_DAYS
    return list(numbers) if is_month or is_date(str(values[0])) else []


def _may_be_hour(cell: Cell) -> bool:
    return is_clock(cell) or is_hours(cell) or bool(FIRST_HOUR.fullmatch(cell_text(cell)))


def _take_days(sheet: Sheet, block: Block, places: Sequence[int], body: Sequence[Line]) -> int:
    """Add the days to the block, and return the number of its last line."""
    leading = range(places[0])

    def has_values(line: Line) -> bool:
        return any(kinds.is_amount(line.cell(place)) for place in places)

    def is_hour(line: Line) -> bool:
        return any(HOUR_LABEL.fullmatch(cell_text(line.cell(place))) for place in leading)

    rows = [
        line
        for line in body
        if is_hour(line) and (has_values(line) or len(kinds.text_of(line)) < 30)
    ]
    if not rows:
        return 0
    labels = _hours(block, rows, leading)
    block.ignored = [line for line in body if has_values(line) and not is_hour(line)]
    block.check_widths(sheet, rows)
    for place in places:
        hours = zip(rows, labels, strict=True)
        values = [(line.number, hour, line.cell(place)) for line, hour in hours]
        day = without_weekday(block.header.cells[place])
        block.days.append(Day(block.header.number, day, (), values))
    return rows[-1].number


def _hours(block: Block, rows: Sequence[Line], leading: range) -> Sequence[Cell]:
    """Return each row's hour, and note the stamp if the hours run through a whole day."""
    # Of a row's number and its time, the time stands further right.
    for place in reversed(leading):
        axis = find_hour_axis([line.cell(place) for line in rows])
        if axis and len(axis.labels) == len(rows):
            block.stamp = axis.stamp
            return axis.labels
    timed = [place for place in leading if is_clock(rows[0].cell(place))]
    labelled = [place for place in leading if starts_with_digit(rows[0].cell(place))]
    place = (timed or labelled[-1:] or [0])[0]
    return [line.cell(place) for line in rows]
