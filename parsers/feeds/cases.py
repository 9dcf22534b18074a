"""A clearing case as an input. Only its day is taken: the case is read back from the archive."""

from contextlib import suppress
from datetime import date
from pathlib import PurePosixPath

from gridsettle.parsers.case_folders import case_members, is_case
from gridsettle.parsers.messages.report import Report
from gridsettle.parsers.paths import zip_members
from gridsettle.parsers.tables import read_sheets
from gridsettle.parsers.tables.workbooks import is_workbook
from gridsettle.schemas.errors import InputError

NO_DAY = "Table case, column day: a case that is taken in must name its day."


def holds_case(content: bytes) -> bool:
    """Whether it is a ZIP of a case's tables, or a workbook of them."""
    if is_workbook(content):
        with suppress(InputError):
            if members := zip_members("", content):
                return bool(case_members(member.name for member in members))
            return is_case(sheet.name for sheet in read_sheets("", content))
    return False


def case_day(content: bytes, report: Report) -> date | None:
    """Reads the whole case, and reports all that is wrong or doubtful."""
    from gridsettle.parsers.clearing import case_from_bytes

    try:
        case = case_from_bytes("", content)
    except InputError as error:
        for fault in error.faults:
            table = PurePosixPath(fault.file).name or "The case"
            column = f", column {fault.column}" if fault.column else ""
            report.add("table-fault", fault.line, detail=f"{table}{column}: {fault.cause}")
        return None
    for warning in case.warnings:
        report.add("table-doubt", None, detail=warning)
    if case.day is None:
        report.add("table-fault", None, detail=NO_DAY)
    return case.day
