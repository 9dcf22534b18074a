"""Runs days with progress on standard error."""

from datetime import date

from gridsettle.cli.output import showing_progress
from gridsettle.orchestration import runs
from gridsettle.services.context import HomeContext
from gridsettle.store.home import Home

__all__ = ["run_days"]


def run_days(home: Home, first: date, last: date) -> None:
    """Take in the inbox, and build these days and all that is stale."""
    with showing_progress() as progress:
        runs.run_days(HomeContext(home.root, progress=progress), first, last)
