"""A cleared day as files: tables, a summary and a page."""

from gridsettle.reports.clearing.files import RESULT_NAMES, failure_files, result_files

__all__ = ["RESULT_NAMES", "failure_files", "result_files"]
