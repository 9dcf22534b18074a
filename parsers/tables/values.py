"""Cells to typed values, a column at a time, since a column's cells explain each other."""

import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from functools import reduce
from operator import or_
from typing import Any

from gridsettle.parsers.tables.columns import Column, Content, Habits
from gridsettle.parsers.tables.dates import orders_shown_by
from gridsettle.parsers.tables.grid import Cell, Line, Sheet, quoted
from gridsettle.parsers.tables.numbers import Marks
from gridsettle.parsers.tables.table import Row
from gridsettle.parsers.tables.words import FORMULA_ERROR
from gridsettle.schemas.errors import Fault

LONE_MARK = re.compile(r"[0-9][.,][0-9]{3}")
MERGED = "the cell is merged with the one above, so its number belongs to no one row. Unmerge them."


def read_rows(
    sheet: Sheet,
    lines: Sequence[Line],
    places: Mapping[Column[Any], int],
    absent: Sequence[Column[Any]],
) -> tuple[list[Row], list[Fault], list[Fault]]:
    """The rows, their faults and their warnings."""
    cells = {column: _cells(sheet, lines, column, index) for column, index in places.items()}
    distinct = {column: set(own) for column, own in cells.items()}
    defaults = {column.name: column.default for column in absent if not column.heading_required}
    records = [dict(defaults) for _ in lines]
    faults: list[Fault] = []
    warnings: list[Fault] = []
    for column, habits in _habits(distinct, sheet.delimiter).items():
        values, causes = _read_distinct(column, distinct[column], habits)
        may_be_merged = bool(sheet.merged) and column.content is Content.NUMBERS
        for line, record, cell in zip(lines, records, cells[column], strict=True):
            if may_be_merged and (line.number, places[column]) in sheet.merged:
                faults.append(Fault(sheet.file, line.number, MERGED, column.name))
            elif cell in causes:
                faults.append(Fault(sheet.file, line.number, causes[cell], column.name))
            else:
                record[column.name] = values[cell]
        if column.content is Content.NUMBERS and _is_mark_assumed(habits):
            warnings += _assumed_decimals(sheet.file, lines, column, cells[column])
    rows = [Row(line.number, record) for line, record in zip(lines, records, strict=True)]
    return rows, faults, warnings


def _is_mark_assumed(habits: Habits) -> bool:
    """Semicolons come from many locales, and some of them write a thousand as 1.000."""
    return habits.delimiter == ";" and not habits.table_marks.decimal


def _assumed_decimals(
    file: str, lines: Sequence[Line], column: Column[Any], cells: Sequence[Cell]
) -> list[Fault]:
    for line, cell in zip(lines, cells, strict=True):
        if LONE_MARK.search(str(cell)):
            cause = f"{quoted(cell)} is read as a fraction. If it means thousands, remove the mark."
            return [Fault(file, line.number, cause, column.name)]
    return []


def _cells(sheet: Sheet, lines: Sequence[Line], column: Column[Any], index: int) -> list[Cell]:
    cells = [line.cells[index] if index < len(line.cells) else "" for line in lines]
    if not sheet.merged or column.content is Content.NUMBERS:
        return cells
    return [
        sheet.merged.get((line.number, index), cell)
        for line, cell in zip(lines, cells, strict=True)
    ]


def _habits(
    distinct: Mapping[Column[Any], set[Cell]], delimiter: str | None
) -> dict[Column[Any], Habits]:
    marks = {
        column: Marks.shown_by(cells if column.content is Content.NUMBERS else ())
        for column, cells in distinct.items()
    }
    table_marks = reduce(or_, marks.values(), Marks())
    dated = {column: cells for column, cells in distinct.items() if column.content is Content.DATES}
    orders = orders_shown_by(cell for cells in dated.values() for cell in cells)
    return {
        column: Habits(
            marks[column],
            table_marks,
            orders,
            delimiter,
            has_times=any(isinstance(cell, datetime) for cell in dated.get(column, ())),
        )
        for column in distinct
    }


def _read_distinct(
    column: Column[Any], cells: set[Cell], habits: Habits
) -> tuple[dict[Cell, object], dict[Cell, str]]:
    values: dict[Cell, object] = {}
    causes: dict[Cell, str] = {}
    for cell in cells:
        if cell == "" and column.value_required:
            causes[cell] = "the cell is empty. Fill it in."
        elif cell == "":
            values[cell] = column.default
        elif isinstance(cell, str) and FORMULA_ERROR.fullmatch(cell):
            causes[cell] = f"a spreadsheet formula failed here, with {cell} as its result. Mend it."
        else:
            try:
                values[cell] = column.read(cell, habits)
            except ValueError as error:
                causes[cell] = str(error)
    return values, causes
