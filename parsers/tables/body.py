"""Which of the lines below a header are rows of the table."""

import re
from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise
from math import isclose
from typing import TypeGuard

from gridsettle.parsers.tables.grid import Cell, Line, Sheet, cell_text, quoted
from gridsettle.parsers.tables.rows import Rows
from gridsettle.schemas.errors import Fault

TOTALS = re.compile(
    r"(?:итого?|всего|общий итог|сумма|разом|[ув]сього|(?:grand |sub)?totals?|sum)"
    r"(?::|\s(?:по|за|for)\s.*|\s(?:(?:без|с)\sндс|к\sоплате).*|,.*)?"
    r"|(?:в\sтом\sчисле\s|в\sт\.\s?ч\.\s?)?(?:ндс|vat)[\s(]*[0-9.,]+\s?%\)?:?",
    re.IGNORECASE,
)
UNWANTED_TOTALS = "this is a row of totals, which this table does not take. Remove it."
AMOUNT = re.compile(r"[-+]?[0-9][0-9\s.,]*")


def body_lines(sheet: Sheet, header_index: int) -> list[Line]:
    """Leaves out the header where joined files repeat it, # comments and Markdown fences."""
    header = sheet.lines[header_index].cells
    return [
        line
        for line in sheet.lines[header_index + 1 :]
        if line.cells != header and not (len(header) > 1 and _is_comment(line.cells))
    ]


def _is_comment(cells: Sequence[Cell]) -> bool:
    if len(cells) > 1 and cells[1]:
        return False
    return str(cells[0]).startswith(("# ", "```")) and cells.count("") == len(cells) - 1


def without_totals(file: str, lines: Sequence[Line]) -> tuple[list[Line], list[Fault]]:
    """Drops totals and, with a warning, the signatures below the last of them."""
    totals = {line.number for line in lines if may_be_words(line) and is_totals(line)}
    if not totals:
        return list(lines), []
    last = max(totals)
    kept, warnings = [], []
    for line in lines:
        if line.number > last and not any(map(_is_amount, line.cells)):
            cause = "this line stands below the totals and holds no number, so it is ignored."
            warnings.append(Fault(file, line.number, cause))
        elif line.number not in totals:
            kept.append(line)
    return kept, warnings


def naming_totals(file: str, lines: Sequence[Line], faults: Sequence[Fault]) -> list[Fault]:
    """Gives an unwanted row of totals one fault, in place of one for each of its cells."""
    if not faults:
        return []
    faulty = {fault.line for fault in faults}
    totals = [line.number for line in lines if line.number in faulty and is_totals(line)]
    kept = [fault for fault in faults if fault.line not in totals]
    return kept + [Fault(file, number, UNWANTED_TOTALS) for number in totals]


def passing_totals(file: str, lines: Sequence[Line], rows: Rows) -> list[Fault]:
    """A last row of totals may pass for a load or a bus that is called Total. Its sums tell."""
    if len(lines) > 1 and is_totals(lines[-1]):
        for *above, last in rows.columns.values():
            if last and _is_number(last) and isclose(last, sum(filter(_is_number, above))):
                return [Fault(file, lines[-1].number, UNWANTED_TOTALS)]
    return []


def _is_number(value: object) -> TypeGuard[float]:
    return type(value) in (Decimal, float, int)


def may_be_words(line: Line) -> bool:
    """Rule out cheaply a line that starts with a figure, as most rows do."""
    first = line.cells[0]
    return isinstance(first, str) and not first[:1].isdigit()


def label(line: Line) -> str:
    return next(cell_text(cell) for cell in line.cells if cell != "")


def is_totals(line: Line) -> bool:
    return bool(TOTALS.fullmatch(label(line)))


def _is_amount(cell: Cell) -> bool:
    return isinstance(cell, Decimal) or bool(AMOUNT.fullmatch(cell_text(cell)))


def overflows(sheet: Sheet, header: Line, lines: Sequence[Line]) -> list[Fault]:
    """Rows with more cells than the header: a stray delimiter has shifted their values."""
    width = len(header.cells)
    widths = {len(line.cells) for line in lines}
    if max(widths, default=0) <= width:
        return []
    all_end_alike = len(lines) > 1 and len(widths) == 1
    mend = "Put quotation marks around any cell that holds the delimiter"
    mend += ", as a decimal comma does." if sheet.delimiter == "," else "."
    faults = []
    for number, cells in lines:
        if len(cells) <= width:
            continue
        # Even an empty extra cell may be an optional one, pushed out by 241,5.
        may_be_shifted = sheet.delimiter == "," and not all_end_alike and _has_split_number(cells)
        if may_be_shifted or any(cells[width:]):
            cause = f"the row has {len(cells)} cells, and the header has {width}. {mend}"
            faults.append(Fault(sheet.file, number, cause))
    return faults


def _has_split_number(cells: Sequence[Cell]) -> bool:
    return any(_is_amount(whole) and _is_amount(rest) for whole, rest in pairwise(cells))


def headless_cells(file: str, header: Line, lines: Sequence[Line]) -> list[Fault]:
    """A warning for each column that has values but no heading."""
    warnings = []
    for index in (index for index, heading in enumerate(header.cells) if heading == ""):
        for number, cells in lines:
            if index < len(cells) and cells[index] != "":
                cause = f"{quoted(cells[index])} is in a column with no heading, which is ignored."
                warnings.append(Fault(file, number, cause))
                break
    return warnings
