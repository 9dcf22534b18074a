"""Finds the blocks of a matrix that has a column for each day."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from gridsettle.parsers.series import lines as kinds
from gridsettle.parsers.series.cells import is_clock, is_date, is_hours, is_written_date
from gridsettle.parsers.series.matrices.blocks import (
    Block,
    Day,
    bare_day,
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
FIRST_HOUR = re.compile(r"\D{0,8}0?[01](?:[.,]\d+)?\D{0,8}")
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
    if not places and not _is_hour_label(cells[0]):
        places = _bare_days(cells) or _days_of_excel(cells)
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


def _bare_days(cells: Sequence[Cell]) -> list[int]:
    """Return the places of days that follow each other: 1 to 31, or any that name their month."""
    days = {place: day for place, cell in enumerate(cells) if (day := bare_day(cell))}
    if not _follow([day.number for day in days.values()]):
        return []
    first, *_ = days.values()
    is_month = first.number == 1 and len(days) in MONTH_DAYS
    is_named = first.month and all(day.month == first.month for day in days.values())
    return list(days) if is_month or is_named else []


def _days_of_excel(cells: Sequence[Cell]) -> list[int]:
    """Return the places of Excel's numbers for days that follow each other."""
    texts = enumerate(map(cell_text, cells))
    days = {at: int(text) for at, text in texts if re.fullmatch("[0-9]{5}", text) and is_date(text)}
    return list(days) if _follow(list(days.values())) else []


def _follow(numbers: Sequence[int]) -> bool:
    return len(numbers) > 1 and all(b == a + 1 for a, b in pairwise(numbers))


def _is_hour_label(cell: Cell) -> bool:
    return is_clock(cell) or is_hours(cell) or bool(HOUR_LABEL.fullmatch(cell_text(cell)))


def _may_be_hour(cell: Cell) -> bool:
    return is_clock(cell) or is_hours(cell) or bool(FIRST_HOUR.fullmatch(cell_text(cell)))


def _take_days(sheet: Sheet, block: Block, places: Sequence[int], body: Sequence[Line]) -> int:
    """Add the days to the block, and return the number of its last line."""
    leading = range(places[0])

    def has_values(line: Line) -> bool:
        return any(kinds.is_amount(line.cell(place)) for place in places)

    def is_hour(line: Line) -> bool:
        return any(_is_hour_label(line.cell(place)) for place in leading)

    def is_empty_hour(line: Line) -> bool:
        """Tell it from the next block's caption, such as "Feeder 2", which stands below all."""
        text = kinds.text_of(line)
        return len(text) < 30 and (line.number < last or text[0].isdigit())

    last = max((line.number for line in body if is_hour(line) and has_values(line)), default=0)
    rows = [line for line in body if is_hour(line) and (has_values(line) or is_empty_hour(line))]
    if not rows:
        return 0
    labels = _hours(block, rows, leading)
    block.ignored = [line for line in body if has_values(line) and not is_hour(line)]
    block.check_widths(sheet, rows)
    subheaders = [line for line in body if line.number < rows[0].number]
    for place, own in _day_columns(block.header, places, rows).items():
        day = without_weekday(block.header.cells[place])
        for at in own:
            hours = zip(rows, labels, strict=True)
            values = [(line.number, hour, line.cell(at)) for line, hour in hours]
            names = [cell_text(line.cell(at)) for line in subheaders]
            block.days.append(Day(block.header.number, day, names, values))
    return rows[-1].number


def _day_columns(header: Line, places: Sequence[int], rows: Sequence[Line]) -> dict[int, list[int]]:
    """Return each day's columns. A date may span several, such as active and reactive energy."""
    width = min((b - a for a, b in pairwise(places)), default=1)

    def is_spanned(at: int) -> bool:
        return header.cell(at) == "" and any(kinds.is_amount(line.cell(at)) for line in rows)

    return {
        place: [place, *filter(is_spanned, range(place + 1, place + width))] for place in places
    }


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
