"""XLSX, XLS and ODS to sheets."""

from gridsettle.parsers.tables.workbooks.reading import is_workbook, read_workbook

__all__ = ["is_workbook", "read_workbook"]
