"""A file to a table. Its kind comes from its content, never from its name."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

from gridsettle.parsers.tables.body import (
    body_lines,
    headless_cells,
    is_totals,
    label,
    naming_totals,
    overflows,
    passing_totals,
    without_totals,
)
from gridsettle.parsers.tables.columns import Column, Habits
from gridsettle.parsers.tables.delimited import Score, evenness, read_delimited
from gridsettle.parsers.tables.grid import Sheet, cell_text, quoted
from gridsettle.parsers.tables.header import Headings, OtherColumns
from gridsettle.parsers.tables.limits import MAX_FILE_MB, MB
from gridsettle.parsers.tables.spool import BATCH_ROWS, Spool
from gridsettle.parsers.tables.table import Table, in_line_order
from gridsettle.parsers.tables.values import habits_of, read_rows
from gridsettle.parsers.tables.workbooks import is_workbook, read_workbook
from gridsettle.schemas.errors import Fault, InputError


def read_sheets(file: str, content: bytes, score: Score = evenness) -> list[Sheet]:
    """The raw grid of each sheet, for layouts that are not one header over rows."""
    if len(content) > MAX_FILE_MB * MB:
        raise InputError([Fault(file, None, f"the file is over {MAX_FILE_MB} MB. Split it.")])
    if is_workbook(content):
        return read_workbook(file, content)
    return [read_delimited(file, content, score)]


def scan_table(
    file: str,
    content: bytes,
    columns: Sequence[Column[Any]],
    *,
    drop_totals: bool = False,
    others: OtherColumns | None = None,
) -> Table:
    """The faults stay in the table, for the caller to add its own. An empty file has no rows.

    `others` makes a column for any further heading, as in a table with a column for each unit.
    """
    try:
        sheet = read_sheet(file, content, columns)
    except InputError as error:
        return Table(file, faults=list(error.faults))
    return scan_sheet(sheet, columns, drop_totals=drop_totals, others=others)


def scan_sheet(
    sheet: Sheet,
    columns: Sequence[Column[Any]],
    *,
    drop_totals: bool = False,
    others: OtherColumns | None = None,
    habits: Mapping[Column[Any], Habits] | None = None,
) -> Table:
    """Read a sheet as `scan_table` reads a file. `habits` are those of the whole table."""
    file, headings = sheet.file, Headings(columns, others)
    header_index = headings.find(sheet.lines)
    if header_index is None:
        return Table(file, faults=[headings.not_found(file, line) for line in sheet.lines[:1]])
    header = sheet.lines[header_index]
    places, header_faults, warnings = headings.places(file, header)

    lines = body_lines(sheet, header_index)
    total_lines = list(filter(is_totals, lines)) if drop_totals else []
    if drop_totals:
        lines, ignored = without_totals(file, lines)
        warnings += ignored
    shifted = overflows(sheet, header, lines)
    if unusable := {fault.line for fault in shifted}:
        lines = [line for line in lines if line.number not in unusable]

    absent = [column for column in columns if column not in places]
    rows, cell_faults, doubts = read_rows(sheet, lines, places, absent, habits)
    cell_faults = naming_totals(file, lines, cell_faults) or passing_totals(file, lines, rows)
    warnings += [*sheet.warnings, *doubts, *headless_cells(file, header, lines)]
    warnings += _rows_above(sheet, header_index)
    faults = in_line_order(header_faults + shifted + cell_faults)
    title = [
        " ".join(cell_text(cell) for cell in line.cells if cell != "")
        for line in sheet.lines[:header_index]
    ]
    total_rows, _, _ = read_rows(sheet, total_lines, places, absent)
    totals = list(zip(map(label, total_lines), total_rows, strict=True))
    return Table(file, list(places), rows, faults, in_line_order(warnings), title, totals)


def scan_in_batches(sheet: Sheet, columns: Sequence[Column[Any]]) -> Iterator[Table]:
    """Yield the table a batch of rows at a time. All of them settle how 1,234 is read."""
    headings = Headings(columns)
    index = headings.find(sheet.lines)
    if index is None or not isinstance(sheet.lines, Spool):
        yield scan_sheet(sheet, columns)
        return
    head = sheet.lines[: index + 1]

    def parts() -> Iterator[Sheet]:
        body = islice(sheet.lines, index + 1, None)
        while lines := list(islice(body, BATCH_ROWS)):
            yield replace(sheet, lines=[*head, *lines])

    places = headings.places(sheet.file, head[-1])[0]
    habits = habits_of(sheet, (body_lines(part, index) for part in parts()), places)
    told: set[Fault] = set()
    for part in parts():
        table = scan_sheet(part, columns, habits=habits)
        # Every batch has the header, and so would repeat what is wrong with it.
        new = {*table.faults, *table.warnings} - told
        told |= new
        table.warnings = [each for each in table.warnings if each in new]
        if table.faults and new.isdisjoint(table.faults):
            continue
        table.faults = [each for each in table.faults if each in new]
        yield table


def _rows_above(sheet: Sheet, header_index: int) -> list[Fault]:
    """Sorting a sheet can move its header down among the rows."""
    filled = [len(line.cells) - line.cells.count("") for line in sheet.lines[: header_index + 1]]
    cause = "this line looks like a row, but stands above the header and is ignored."
    return [
        Fault(sheet.file, line.number, cause)
        for line, count in zip(sheet.lines, filled[:-1], strict=False)
        if count > 1 and count * 2 > filled[-1]
    ]


def read_sheet(file: str, content: bytes, columns: Sequence[Column[Any]]) -> Sheet:
    """The raw grid of the visible sheet that names the most columns."""
    headings = Headings(columns)
    filled = [sheet for sheet in read_sheets(file, content, headings.score) if sheet.lines]
    scores = [(headings.score(sheet.lines), sheet) for sheet in filled]
    scores = [(score, sheet) for score, sheet in scores if score and not sheet.hidden] or scores
    if not scores:
        return Sheet(file, "", [])
    best, sheet = max(scores, key=lambda pair: pair[0])
    required = Headings([column for column in headings.columns if column.heading_required])
    rivals = [
        quoted(rival.name)
        for score, rival in scores
        if score and (score == best or required.score(rival.lines) == len(required.columns) > 0)
    ]
    if len(rivals) > 1:
        cause = f"the sheets {' and '.join(rivals)} each hold this table. Keep one, or join them."
        raise InputError([Fault(file, None, cause)])
    return sheet
