"""A balancing group's data, up to date, for the `group` commands."""

from pathlib import Path
from typing import TYPE_CHECKING

from gridsettle.cli.options import checked_rules, open_home

if TYPE_CHECKING:
    from gridsettle.schemas.group_series import GroupSeries


def series_of(home_folder: Path | None, group_id: str) -> "GroupSeries":
    from gridsettle.cli.output import tell
    from gridsettle.ledger.replay import open_ledger
    from gridsettle.services.balancing import groups
    from gridsettle.store import market_months
    from gridsettle.store.warehouse import locked, open_warehouse

    home = open_home(home_folder)
    rules = checked_rules(home)
    with locked(home):
        with open_ledger(home, rules) as warehouse:
            stale = market_months.stale(warehouse)
        if stale:
            tell(f"Building prices and imbalances of {stale[0]:%Y-%m} to {stale[-1]:%Y-%m}")
            from gridsettle.orchestration import balancing_steps, steps

            steps.raise_failures(balancing_steps.transform(home, rules))
        with open_warehouse(home) as warehouse:
            return groups.group_series(warehouse, group_id)
