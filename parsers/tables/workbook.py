"""XLSX, XLS and ODS to sheets."""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import date, time, timedelta
from decimal import Decimal
from typing import TYPE_CHECKING

from gridsettle.parsers.tables.grid import Cell, Line, Sheet
from gridsettle.schemas.errors import Fault, InputError

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

ZIP = b"PK\x03\x04"
COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
ENCRYPTED = "EncryptedPackage".encode("utf-16-le")

MAX_UNPACKED_MB = 500
MAX_CELLS = 20_000_000
EXCEL_DIGITS = 15

FILLED_CELL = re.compile(rb'<(?:\w+:)?c\s[^>]*?\br="([A-Z]{1,3})(\d{1,7})"[^>]*(?<!/)>')
ERROR_TYPE = re.compile(rb'(<(?:\w+:)?c\s[^>]*?\bt=)"e"')


def is_workbook(content: bytes) -> bool:
    return content.startswith((ZIP, COMPOUND_FILE))


def read_workbook(file: str, content: bytes) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        if content.startswith(ZIP):
            content = _prepared(file, content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        return [
            _sheet(file, book.get_sheet_by_name(tab.name), tab.visible != SheetVisibleEnum.Visible)
            for tab in book.sheets_metadata
            if tab.typ == SheetTypeEnum.WorkSheet
        ]
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in calamine is not an Exception.
        cause = "not a workbook, or a damaged one. Open it, and save it again as XLSX or CSV."
        if ENCRYPTED in content or "password" in str(error).lower():
            cause = "the workbook is protected by a password. Save a copy without one."
        raise InputError([Fault(file, None, cause)]) from error


def _prepared(file: str, content: bytes) -> bytes:
    """Refuses what would exhaust memory, and retypes #N/A as text: calamine would drop it."""
    with zipfile.ZipFile(io.BytesIO(content)) as packed:
        if sum(part.file_size for part in packed.infolist()) > MAX_UNPACKED_MB * 2**20:
            cause = f"the workbook unpacks to over {MAX_UNPACKED_MB} MB. Save the table as CSV."
            raise InputError([Fault(file, None, cause)])
        parts = {part.filename: packed.read(part) for part in packed.infolist()}
    retyped = {}
    for name, xml in parts.items():
        if "worksheets/" in name:
            _refuse_sprawl(file, xml)
            if b't="e"' in xml:
                retyped[name] = ERROR_TYPE.sub(rb'\1"str"', xml)
    if not retyped:
        return content
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as repacked:
        for name, xml in (parts | retyped).items():
            repacked.writestr(name, xml)
    return copy.getvalue()


def _refuse_sprawl(file: str, xml: bytes) -> None:
    """Calamine allocates the whole rectangle, so one stray far cell would abort the process."""
    letters, height = {b"A"}, 0
    for cell in FILLED_CELL.finditer(xml):
        letters.add(cell[1])
        height = max(height, int(cell[2]))
    last = max(letters, key=lambda name: (len(name), name))
    width = sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(last[::-1]))
    if width * height > MAX_CELLS:
        cause = (
            f"a sheet reaches {last.decode()}{height}, which is over {MAX_CELLS:,} cells. "
            "Delete any stray cell outside the table, or save the table as CSV."
        )
        raise InputError([Fault(file, None, cause)])


def _sheet(file: str, tab: "CalamineSheet", hidden: bool) -> Sheet:
    grid = [list(map(_cell, row)) for row in tab.to_python(skip_empty_area=False)]
    lines = [Line(n, cells) for n, cells in enumerate(grid, 1) if cells.count("") < len(cells)]
    return Sheet(file, tab.name, lines, hidden=hidden, merged=dict(_merged(tab, grid)))


def _merged(tab: "CalamineSheet", grid: list[list[Cell]]) -> Iterator[tuple[tuple[int, int], Cell]]:
    for (top, left), (bottom, _) in tab.merged_cell_ranges or ():
        if top < len(grid) and left < len(grid[top]) and grid[top][left] != "":
            for row in range(top + 1, min(bottom + 1, len(grid))):
                yield (row + 1, left), grid[top][left]


def _cell(value: float | str | date | time | timedelta) -> Cell:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        # Excel keeps 15 digits; the rest is binary noise, as in 0.30000000000000004.
        number = Decimal(f"{value:.{EXCEL_DIGITS}g}")
        return number if number.is_finite() else str(value)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return value
