"""A case to and from the bytes of its files, its ZIP or its workbook."""

import csv
import io
from collections.abc import Mapping
from datetime import date
from pathlib import PurePosixPath

from gridsettle.parsers.case_folders import case_members, is_case, zipped
from gridsettle.parsers.clearing.own.records import case_of_tables
from gridsettle.parsers.clearing.own.sources import tables_of_files, tables_of_sheets
from gridsettle.parsers.tables import read_sheets
from gridsettle.parsers.tables.grid import cell_text
from gridsettle.parsers.tables.words import as_inert_text
from gridsettle.parsers.tables.workbooks import is_workbook
from gridsettle.schemas.clearing.case import Case, UnitState
from gridsettle.schemas.clearing.tables import case_tables, state_table
from gridsettle.schemas.errors import Fault, InputError
from gridsettle.schemas.table import Cell, Table

NO_CASE = "it holds no clearing case, which has at least the tables case, buses and units."


def case_files(case: Case) -> dict[str, bytes]:
    return {f"{name}.csv": _csv(table) for name, table in case_tables(case).items()}


def case_zip(case: Case) -> bytes:
    return zipped(case_files(case))


def write_state(
    units: Mapping[str, UnitState], export_mw: Mapping[str, float], day: date | None = None
) -> bytes:
    """The state in which `day` ends."""
    return _csv(state_table(units, export_mw, day))


def case_from_files(files: Mapping[str, bytes], origin: str = "") -> Case:
    """`origin` is the folder or ZIP, as errors name it."""
    return case_of_tables(tables_of_files(origin, files), PurePosixPath(origin).stem or "case")


def case_from_bytes(name: str, content: bytes) -> Case:
    """A ZIP of the tables, or a workbook."""
    # It loads the XML readers, which no other kind of case needs.
    from gridsettle.parsers.paths import zip_members

    folders: dict[str, dict[str, bytes]] = {}
    for member in zip_members(name, content):
        folders.setdefault(str(PurePosixPath(member.origin).parent), {})[member.name] = (
            member.content
        )
    cases = [folder for folder, files in folders.items() if case_members(files)]
    if len(cases) > 1:
        raise InputError(
            [Fault(name, None, f"it holds {len(cases)} cases. Unpack it, and name one.")]
        )
    if cases:
        return case_from_files(folders[cases[0]], cases[0])
    sheets = read_sheets(name, content) if is_workbook(content) and not folders else []
    if not is_case(sheet.name for sheet in sheets):
        raise InputError([Fault(name, None, NO_CASE)])
    return case_of_tables(tables_of_sheets(name, sheets), PurePosixPath(name).stem)


def _csv(table: Table) -> bytes:
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(table.columns)
    writer.writerows(map(_text, row) for row in table.rows)
    return stream.getvalue().encode()


def _text(cell: Cell) -> str:
    if isinstance(cell, str):
        return as_inert_text(str(cell))
    if isinstance(cell, int):
        return str(int(cell))
    return "" if cell is None else cell_text(cell)
