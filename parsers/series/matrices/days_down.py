"""Finds the blocks of a matrix that has a row for each day."""

from collections.abc import Callable, Iterator, Sequence

from gridsettle.parsers.series import lines as kinds
from gridsettle.parsers.series.cells import HOUR_NUMBER, is_clock, time_of_day
from gridsettle.parsers.series.grid import SAMPLE_LINES
from gridsettle.parsers.series.matrices.blocks import (
    Block,
    Day,
    bare_day,
    is_day,
    starts_with_digit,
    without_weekday,
)
from gridsettle.parsers.series.matrices.hour_axes import HourAxis, find_hour_axis
from gridsettle.parsers.tables import Cell, Sheet
from gridsettle.parsers.tables.body import is_totals
from gridsettle.parsers.tables.grid import Line, cell_text
from gridsettle.schemas.errors import Fault

LAYOUT = "a matrix with days down and hours across"


def blocks(sheet: Sheet) -> Iterator[Block]:
    axes = {at: axis for at, line in enumerate(sheet.lines) if (axis := _hours_headed_by(line))}
    # A second line of hours gives their ends, or numbers the columns.
    headers = [at for at in axes if at - 1 not in axes]
    title = sheet.lines[: min(headers, default=0)]
    for at, end in zip(headers, [*headers[1:], len(sheet.lines)], strict=False):
        block = Block(title, sheet.lines[at], axes[at].stamp)
        body = [sheet.lines[below] for below in range(at + 1, end) if below not in axes]
        body = [line for line in body if not kinds.numbers_the_columns(line)]
        _take_days(sheet, block, axes[at], body)
        last = block.days[-1].line if block.days else 0
        title = [line for line in body if line.number > last and not _has_values(line, axes[at])]
        yield block


def _hours_headed_by(line: Line) -> HourAxis | None:
    """Return the hours of a header. Values may happen to count from 1 to 24, but beside a day."""
    axis = find_hour_axis(line.cells)
    if axis is None or not axis.first:
        return None
    return None if any(is_day(c) or bare_day(c) for c in line.cells[: axis.first]) else axis


def _has_values(line: Line, axis: HourAxis) -> bool:
    values = [cell for place in axis.places() if kinds.is_amount(cell := line.cell(place))]
    return len(values) > 1


def _take_days(sheet: Sheet, block: Block, axis: HourAxis, body: Sequence[Line]) -> None:
    def cell(line: Line, place: int) -> Cell:
        return without_weekday(sheet.merged.get((line.number, place), line.cell(place)))

    leading = range(axis.first)
    sample = [line for line in body[:SAMPLE_LINES] if _has_values(line, axis)]
    place = _day_place(sample, [*block.title[-1:], block.header], leading)
    if place is None or _has_times(sample, block.header, place, leading):
        return
    days = [line for line in body if is_day(own := cell(line, place)) or starts_with_digit(own)]
    rows = []
    for line in body:
        has_figure = any(kinds.is_amount(line.cell(at)) for at in axis.places())
        if is_totals(line) or not has_figure:
            continue
        if line.number > days[-1].number and not any(map(kinds.is_amount, line.cells[:place])):
            # Below the last day stand sums, peaks and the figures of signatures.
            block.ignored += [line] if _has_values(line, axis) else []
        else:
            rows.append(line)
    block.check_widths(sheet, rows)
    further = block.header.cells[axis.places().stop :]
    if find_hour_axis(further) or any(map(is_clock, further[:1])):
        cause = "the hours go on past one day's. Keep one column for each period of the day."
        block.faults.append(Fault(sheet.file, block.header.number, cause))
    for line in rows:
        names = [cell_text(cell(line, other)) for other in leading if other != place]
        hours = zip(axis.labels, axis.places(), strict=True)
        values = [(line.number, hour, line.cell(at)) for hour, at in hours]
        block.days.append(Day(line.number, cell(line, place), names, values))


def _day_place(rows: Sequence[Line], headers: Sequence[Line], places: range) -> int | None:
    """Find the column of dates or, failing that, of the days' numbers."""

    def merit(place: int) -> tuple[bool, bool]:
        """Rank the heading. A row's number or a small total can pass for a day's number."""
        headings = [line.cell(place) for line in headers]
        return any(map(kinds.is_date_heading, headings)), headings[-1] == ""

    tests: tuple[Callable[[Cell], object], ...] = (
        lambda cell: is_day(cell) and not kinds.is_amount(cell),
        is_day,
        bare_day,
    )
    for test in tests:
        days = {at: [line.cell(at) for line in rows if test(line.cell(at))] for at in places}
        if found := [at for at, own in days.items() if own and 5 * len(own) >= len(rows)]:
            return max(found, key=lambda at: (merit(at), len(set(days[at])), at))
    return None


def _has_times(rows: Sequence[Line], header: Line, day_place: int, places: range) -> bool:
    """Tell a table whose rows have their own times. Its columns are then numbered meters."""

    def differs(place: int) -> bool:
        cells = {line.cell(place) for line in rows}
        if place != day_place and kinds.is_hour_heading(header.cell(place)):
            return sum(bool(HOUR_NUMBER.fullmatch(cell_text(cell))) for cell in cells) > 1
        return len(set(map(time_of_day, cells)) - {None}) > 1

    return any(map(differs, places))
