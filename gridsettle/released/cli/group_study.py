"""A group's month, with progress on standard error."""

from datetime import date
from pathlib import Path

from gridsettle.cli.output import showing_progress, tell
from gridsettle.models.balancing.methods import Method
from gridsettle.schemas.group_series import GroupSeries
from gridsettle.schemas.group_study import GroupStudy
from gridsettle.services.balancing import studies
from gridsettle.services.context import HomeContext
from gridsettle.store.home import Home

__all__ = ["study_month", "write_report"]


def study_month(home: Home, group_id: str, month: date) -> tuple[GroupSeries, GroupStudy]:
    """Return the group's history, and the study of one month."""
    context = HomeContext(home.root, warn=tell)
    with studies.open_imbalances(context) as warehouse, showing_progress() as progress:
        return studies.study_month(warehouse, group_id, month, progress)


def write_report(
    home: Home,
    group_id: str,
    month: date,
    method: Method | None = None,
    most_backtests: int | None = None,
    by_period: bool = True,
    out: Path | None = None,
) -> studies.GroupReport:
    """Write the month as a page, with a statement for each member beside it."""
    with showing_progress() as progress:
        context = HomeContext(home.root, progress=progress, warn=tell)
        return studies.write_report(
            context, group_id, month, method, most_backtests, by_period, out
        )
