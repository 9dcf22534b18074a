"""Rows that have only a time of day, under a caption that gives their date."""

from collections import Counter
from dataclasses import replace

from gridsettle.parsers.series import lines as kinds
from gridsettle.parsers.series.cells import HOUR_NUMBER, is_clock, is_hours, is_written_date
from gridsettle.parsers.series.grid import SAMPLE_LINES, Grid
from gridsettle.parsers.series.rows import grid_under
from gridsettle.parsers.series.titles import dates_in
from gridsettle.parsers.tables import Cell, Sheet
from gridsettle.parsers.tables.body import is_totals
from gridsettle.parsers.tables.grid import Line, cell_text
from gridsettle.schemas.errors import Fault

LAYOUT = "a table for each day, under its date"


def captioned_grid(sheet: Sheet) -> Grid | None:
    """Give each row the date of the caption above it, or return None if the layout is another."""
    found = _header_and_clock(sheet)
    if found is None:
        return None
    header_index, place = found
    header = sheet.lines[header_index]
    # The first day's caption stands above the header, or alone on the line below it.
    last = header_index + _is_caption(sheet.lines[header_index + 1])
    above = [(line, days) for line in sheet.lines[: last + 1] if (days := _days_in(line))]
    if not above or len(above[-1][1]) > 1:
        return None
    caption, (day,) = above[-1]
    days = {day}
    lines = [*sheet.lines[:header_index], Line(header.number, ["date", *header.cells])]
    for line in sheet.lines[header_index + 1 :]:
        if line.cells == header.cells or is_totals(line):
            continue
        if not _is_time(line.cell(place)) and len(named := _days_in(line)) == 1:
            days.add(day := named.pop())
        else:
            lines.append(line if kinds.is_remark(line) else Line(line.number, [day, *line.cells]))
    grid = grid_under(replace(sheet, lines=lines, merged={}), header_index, 0)
    # One date in a title may be no more than the day of printing.
    doubts = [Fault(sheet.file, caption.number, f"the rows have no date, and are taken for {day}.")]
    return replace(grid, layout=LAYOUT, warnings=[*grid.warnings, *doubts * (len(days) == 1)])


def _header_and_clock(sheet: Sheet) -> tuple[int, int] | None:
    """Return the index of the header and the column of times, if the rows show no dates."""
    head = sheet.lines[:SAMPLE_LINES]
    rows = [
        (at, place)
        for at, line in enumerate(head)
        if len(kinds.filled(line)) > 1 and not any(map(is_written_date, line.cells))
        for place, cell in enumerate(line.cells)
        if is_clock(cell) or is_hours(cell)
    ] or [
        (at + 1, place)
        for at, line in enumerate(head[:-1])
        for place, cell in enumerate(line.cells)
        if kinds.is_hour_heading(cell) and _is_time(head[at + 1].cell(place))
    ]
    if not rows:
        return None
    place = Counter(place for _, place in rows).most_common(1)[0][0]
    first = next(at for at, own in rows if own == place)
    at = first - 1 - (first > 1 and _is_caption(head[first - 1]))
    header = head[at]
    if not first or not kinds.are_words(header) or any(map(kinds.is_date_heading, header.cells)):
        return None
    has_dates = any(map(is_written_date, (*header.cells, *head[first].cells)))
    return None if has_dates else (at, place)


def _is_caption(line: Line) -> bool:
    return len(kinds.filled(line)) == 1 and bool(_days_in(line))


def _is_time(cell: Cell) -> bool:
    return is_clock(cell) or is_hours(cell) or bool(HOUR_NUMBER.fullmatch(cell_text(cell)))


def _days_in(line: Line) -> set[str]:
    return set(dates_in(kinds.text_of(line)))
