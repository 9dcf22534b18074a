"""A balancing group's data, up to date, for the `group` commands."""

from pathlib import Path

from gridsettle.cli.calling import opened
from gridsettle.schemas.group_series import GroupSeries


def series_of(home_folder: Path | None, group_id: str) -> GroupSeries:
    """Return the group's forecasts, output and prices."""
    with opened(home_folder) as home:
        return home.group_series(group_id)
