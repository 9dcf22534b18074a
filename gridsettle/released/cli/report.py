"""Where the month's report used to be written."""

from gridsettle.services.results.month_report import write_report

__all__ = ["write_report"]
