"""A clearing case as one workbook, which `clear` and `ingest` read back."""

from gridsettle.reports.workbooks import Sheet, workbook_bytes
from gridsettle.schemas.clearing.case import Case
from gridsettle.schemas.clearing.tables import case_tables


def case_workbook(case: Case) -> bytes:
    """A workbook keeps 15 digits of a number."""
    tables = case_tables(case).items()
    return workbook_bytes([Sheet(name, table, aligns_places=False) for name, table in tables])
