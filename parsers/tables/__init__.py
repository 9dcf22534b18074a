"""The one reader of tables, as people really save them. See docs/reference/tables.md."""

from gridsettle.parsers.tables import columns
from gridsettle.parsers.tables.columns import Column
from gridsettle.parsers.tables.grid import Cell, Sheet
from gridsettle.parsers.tables.reader import read_sheets, scan_sheet, scan_table
from gridsettle.parsers.tables.table import Row, Table

__all__ = [
    "Cell",
    "Column",
    "Row",
    "Sheet",
    "Table",
    "columns",
    "read_sheets",
    "scan_sheet",
    "scan_table",
]
