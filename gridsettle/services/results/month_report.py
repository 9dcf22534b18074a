"""Writes a month's report from the published results."""

from dataclasses import replace
from datetime import date
from pathlib import Path

from gridsettle.reports.month.page import month_page
from gridsettle.schemas.month_results import MonthResults
from gridsettle.services.builds import NOT_LOADED, open_results
from gridsettle.services.results.month_results import month_results
from gridsettle.store.files import write_atomically
from gridsettle.store.home import Home


def write_report(home: Home, month: date, out: Path | None = None) -> tuple[Path, MonthResults]:
    """Return the report's path, and the results that it shows."""
    with open_results(home) as (build, is_behind):
        results = month_results(build.warehouse, build.version, month, home.now())
    if is_behind:
        results = replace(results, caveats=[NOT_LOADED, *results.caveats])
    path = out or home.reports / f"month-{month:%Y-%m}.html"
    write_atomically(path, month_page(results).encode())
    return path, results
