"""Finds a series' header and rows. Publishers share no headings, so the dates show the way."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

from gridsettle.parsers.series.cells import is_date, is_dated, is_unix_time, is_written_date
from gridsettle.parsers.series.grid import SAMPLE_LINES, Grid
from gridsettle.parsers.series.lines import (
    are_words,
    filled,
    is_amount,
    is_date_heading,
    is_labelled,
    is_remark,
    numbers_the_columns,
    text_of,
)
from gridsettle.parsers.series.units import is_unit
from gridsettle.parsers.tables import Cell, Sheet
from gridsettle.parsers.tables.body import (
    body_lines,
    may_be_words,
    overflows,
    without_totals,
)
from gridsettle.parsers.tables.grid import Line, cell_text
from gridsettle.parsers.tables.words import folded
from gridsettle.schemas.errors import Fault

PANDAS_HEADING = "0"  # of a series that has no name


def rows_grid(sheet: Sheet) -> Grid | None:
    """Read a sheet that has a row for each interval. Return None if it has no column of dates."""
    head = sheet.lines[:SAMPLE_LINES]
    # A date that stands alone on its line is a title.
    date_index = _date_index([line for line in head if len(line.cells) > 1] or head)
    if date_index is None:
        return None
    return grid_under(sheet, _header_index(head, date_index), date_index)


def grid_under(sheet: Sheet, header_index: int | None, date_index: int) -> Grid:
    """Take the rows below a header, leaving out totals, captions and the header's repeats."""
    file, above = sheet.file, sheet.lines[: header_index or 0]
    # Most long files have only rows below the header, and are spared the searches for words.
    has_words = any(map(may_be_words, sheet.lines[len(above) + (header_index is not None) :]))
    if header_index is None:
        header, lines, headings = None, list(sheet.lines), []
    else:
        header = sheet.lines[header_index]
        lines = body_lines(
            _without_repeats(sheet, header_index) if has_words else sheet, header_index
        )
        headings = _headings(sheet.lines, header_index)
        lines = lines[1:] if lines and numbers_the_columns(lines[0]) else lines
    if len(headings) < 2 and lines:
        width = Counter(len(line.cells) for line in lines[:SAMPLE_LINES]).most_common(1)[0][0]
        headings += [""] * (width - len(headings))
    lines, ignored = without_totals(file, lines) if has_words else (lines, [])
    wordy = filter(may_be_words, lines if has_words else ())
    if remarks := [line.number for line in wordy if is_remark(line)]:
        cause = f"this line holds only words, and is ignored. Such lines: {len(remarks)}."
        ignored.append(Fault(file, remarks[0], cause))
        lines = _without(lines, set(remarks))
    ignored += [
        Fault(file, line.number, "this line looks like a row, but is above the header: ignored.")
        for line in above
        if is_date(line.cell(date_index)) and not are_words(line) and not is_labelled(line)
    ]
    shifted = overflows(sheet, Line(0, headings), lines)
    return Grid(
        sheet,
        header.number if header else None,
        [heading or f"column {number}" for number, heading in enumerate(headings, 1)],
        _without(lines, {fault.line for fault in shifted}),
        date_index,
        [*sheet.warnings, *ignored],
        shifted,
        list(map(text_of, above)),
    )


def _without(lines: list[Line], numbers: set[int] | set[int | None]) -> list[Line]:
    return [line for line in lines if line.number not in numbers] if numbers else lines


def _date_index(lines: Sequence[Line]) -> int | None:
    """Find the column of written dates or, failing that, of Excel's day numbers or Unix times."""
    days = _columns_of(lines, _is_day_number)
    headed = [at for at in days if any(is_date_heading(line.cell(at)) for line in lines)]
    numbered = [*headed, *_columns_of(lines, is_unix_time), *days][:1]
    if numbered and _dates_the_rows(lines, numbered[0]):
        return numbered[0]
    return next(iter([*_columns_of(lines, is_written_date), *numbered]), None)


def _is_day_number(cell: Cell) -> bool:
    return is_date(cell) and not is_written_date(cell)


def _columns_of(lines: Sequence[Line], test: Callable[[Cell], bool]) -> list[int]:
    """Rank the columns by the cells that pass. A meter's number may pass for one Unix time."""
    found: dict[int, list[Cell]] = {}
    for line in lines:
        for index, cell in enumerate(line.cells):
            if test(cell):
                found.setdefault(index, []).append(cell)
    if test is is_unix_time:
        found = {index: own for index, own in found.items() if len(set(own)) > 1}
    return sorted(found, key=lambda index: (-len(found[index]), index))


def _dates_the_rows(lines: Sequence[Line], index: int) -> bool:
    """Tell a column of numbers that run one way, where the written dates are only a title's."""
    rows = [row for row in lines if _is_day_number(cell := row.cell(index)) or is_unix_time(cell)]
    if len(rows) < 2 or any(is_written_date(cell) for row in rows for cell in row.cells):
        return False
    texts = [cell_text(row.cell(index)) for row in rows]
    return is_unix_time(texts[0]) or sorted(texts) in (texts, texts[::-1])


def _header_index(lines: Sequence[Line], date_index: int) -> int | None:
    """Find the last line of words above the rows. A title may hold dates too."""
    preamble = _preamble(lines, date_index)
    if any(len(line.cells) > 1 and is_dated(line.cell(date_index)) for line in lines):
        preamble |= {line.number for line in lines if len(line.cells) == 1}
    rows = [line.number not in preamble and _is_row(line, date_index) for line in lines]
    runs = (
        i for length in (3, 2, 1) for i in range(len(rows)) if sum(rows[i : i + length]) == length
    )
    first = next(runs, 0)
    above = [i for i in range(first) if len(lines[i].cells) > 1] or range(first)
    worded = [i for i in above if are_words(lines[i]) or _is_pandas_header(lines[i], date_index)]
    if not worded:
        return first - 1 if first else None
    # A header that stands again within the first rows counts from where it first stood.
    return next(i for i in above if lines[i].cells == lines[worded[-1]].cells)


def _preamble(lines: Sequence[Line], date_index: int) -> set[int]:
    """Return the numbers of lines such as "Reading start, 5/20/2024", above a table."""
    labels = Counter(filled(line)[0] for line in lines if is_labelled(line))
    numbers = set()
    for line in lines:
        if is_labelled(line) and labels[filled(line)[0]] == 1:
            numbers.add(line.number)
        elif is_dated(line.cell(date_index)) and not are_words(line):
            break
    return numbers


def _is_row(line: Line, date_index: int) -> bool:
    if cell := cell_text(line.cell(date_index)):
        return cell[0].isdigit() or is_date(cell)
    return any(cell_text(other)[:1].isdigit() and ":" in str(other) for other in line.cells)


def _is_pandas_header(line: Line, date_index: int) -> bool:
    is_unnamed = date_index == 0 and list(map(cell_text, line.cells[1:])) == [PANDAS_HEADING]
    return is_unnamed and not cell_text(line.cells[0])[:1].isdigit()


def _without_repeats(sheet: Sheet, header_index: int) -> Sheet:
    """Drop each repeat of the header, in any spelling, and the lines that introduce it."""
    lines, header = sheet.lines, sheet.lines[header_index].cells
    words = list(map(folded, header))
    repeats = [
        at
        for at, line in enumerate(lines)
        if at > header_index and may_be_words(line) and list(map(folded, line.cells)) == words
    ]
    dropped = {lines[at].number for at in repeats}
    for at in repeats:
        for line in (lines[above] for above in range(at - 1, header_index, -1)):
            # Under two headings, a label beside a number may be a row with a faulty time.
            is_pair = is_labelled(line) and (len(header) > 2 or not is_amount(filled(line)[1]))
            if line.number in dropped or not (is_pair or is_remark(line)):
                break
            dropped.add(line.number)
    return replace(sheet, lines=_without(list(lines), dropped)) if dropped else sheet


def _headings(lines: Sequence[Line], header_index: int) -> list[str]:
    """Return the header's texts. A row of units belongs to the headings above it."""
    own = [cell_text(cell) for cell in lines[header_index].cells]
    if header_index and all(is_unit(text) for text in own if text):
        upper = lines[header_index - 1]
        width = max(len(own), len(upper.cells))
        return [
            f"{cell_text(upper.cell(i))} {lines[header_index].cell(i)}".strip()
            for i in range(width)
        ]
    return own
