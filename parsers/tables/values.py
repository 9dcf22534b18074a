"""Cells to typed values, a column at a time, since a column's cells explain each other."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import reduce
from operator import itemgetter, or_
from typing import Any

from gridsettle.parsers.tables.columns import Column, Content, Habits
from gridsettle.parsers.tables.dates import Order, orders_shown_by, shows_time
from gridsettle.parsers.tables.grid import UNCALCULATED, Cell, Line, Sheet, quoted
from gridsettle.parsers.tables.numbers import Marks
from gridsettle.parsers.tables.rows import UNREAD, Rows
from gridsettle.schemas.errors import Fault

LONE_MARK = re.compile(r"[0-9][.,][0-9]{3}")
FORMULA_ERROR = re.compile(
    r"#(?:N/A|Н/Д|(?:NAME|ИМЯ)\?|(?:REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC|ERROR"
    r"|ССЫЛКА|ЗНАЧ|ДЕЛ/0|ЧИСЛО|ПУСТО|ПЕРЕНОС|ВЫЧИСЛ)!)"
)
NO_RESULT = "this formula was saved without its result. Open the workbook, and save it again."
MERGED = "the cell is merged with the one above, so its number belongs to no one row. Unmerge them."


def read_rows(
    sheet: Sheet,
    lines: Sequence[Line],
    places: Mapping[Column[Any], int],
    absent: Sequence[Column[Any]],
    known_habits: Mapping[Column[Any], Habits] | None = None,
) -> tuple[Rows, list[Fault], list[Fault]]:
    """Return the rows, their faults and their warnings. By default they show their own habits."""
    cells = _cells(sheet, lines, places)
    distinct = {column: dict.fromkeys(own) for column, own in cells.items()}
    numbers = [line.number for line in lines]
    read = {c.name: [c.default] * len(lines) for c in absent if not c.heading_required}
    faults: list[Fault] = []
    warnings: list[Fault] = []
    for column, habits in (known_habits or _habits([distinct], sheet.delimiter)).items():
        values, causes = _read_distinct(column, distinct[column], habits)
        own = read[column.name] = list(map(values.get, cells[column]))
        may_be_merged = bool(sheet.merged) and column.content is Content.NUMBERS
        if causes or may_be_merged:
            for at, (number, cell) in enumerate(zip(numbers, cells[column], strict=True)):
                is_merged = may_be_merged and (number, places[column]) in sheet.merged
                if is_merged or cell in causes:
                    cause = MERGED if is_merged else causes[cell]
                    faults.append(Fault(sheet.file, number, cause, column.name))
                    own[at] = UNREAD
        if column.content is Content.NUMBERS and _is_mark_assumed(habits):
            warnings += _assumed_decimals(sheet.file, lines, column, cells[column])
    return Rows(numbers, read), faults, warnings


def habits_of(
    sheet: Sheet, batches: Iterable[Sequence[Line]], places: Mapping[Column[Any], int]
) -> dict[Column[Any], Habits]:
    """Return how each column writes its numbers and dates, over all these batches of lines."""
    by_column = (_cells(sheet, lines, places) for lines in batches)
    return _habits(
        ({c: set(own) for c, own in each.items()} for each in by_column), sheet.delimiter
    )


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


def _cells(
    sheet: Sheet, lines: Sequence[Line], places: Mapping[Column[Any], int]
) -> dict[Column[Any], list[Cell]]:
    width = max(places.values(), default=0) + 1
    grid = [own if len(own) >= width else [*own, *[""] * (width - len(own))] for _, own in lines]
    cells = {column: list(map(itemgetter(index), grid)) for column, index in places.items()}
    for column, index in places.items():
        if sheet.merged and column.content is not Content.NUMBERS:
            cells[column] = [
                sheet.merged.get((line.number, index), cell)
                for line, cell in zip(lines, cells[column], strict=True)
            ]
    return cells


def _habits(
    batches: Iterable[Mapping[Column[Any], Collection[Cell]]], delimiter: str | None
) -> dict[Column[Any], Habits]:
    marks: dict[Column[Any], Marks] = {}
    orders, timed = frozenset[Order](), set()
    for distinct in batches:
        for column, cells in distinct.items():
            shown = Marks.shown_by(cells if column.content is Content.NUMBERS else ())
            marks[column] = marks.get(column, shown) | shown
            if column.content is Content.DATES:
                orders |= orders_shown_by(cells)
                if any(map(shows_time, cells)):
                    timed.add(column)
    table_marks = reduce(or_, marks.values(), Marks())
    return {
        column: Habits(own, table_marks, orders, delimiter, has_times=column in timed)
        for column, own in marks.items()
    }


def _read_distinct(
    column: Column[Any], cells: Collection[Cell], habits: Habits
) -> tuple[dict[Cell, object], dict[Cell, str]]:
    values: dict[Cell, object] = {}
    causes: dict[Cell, str] = {}
    for cell in cells:
        try:
            values[cell] = read_cell(column, cell, habits)
        except ValueError as error:
            causes[cell] = str(error)
    return values, causes


def read_cell(column: Column[Any], cell: Cell, habits: Habits) -> Any:
    """Raises `ValueError` with the cause and the mend."""
    if cell == "" and not column.value_required:
        return column.default
    if cause := why_unfilled(cell):
        raise ValueError(cause)
    return column.read(cell, habits)


def why_unfilled(cell: Cell) -> str | None:
    """Return the cause and the mend if a cell is empty, or holds a formula with no result."""
    if cell == "":
        return "the cell is empty. Fill it in."
    if isinstance(cell, str) and cell[0] == "#":
        if cell == UNCALCULATED:
            return NO_RESULT
        if FORMULA_ERROR.fullmatch(cell):
            return f"a spreadsheet formula failed here, with {cell} as its result. Mend it."
    return None
