"""The steps of the demand-response service, each as one call of `ensure`."""

from collections.abc import Callable, Iterable
from datetime import date
from decimal import Decimal

from gridsettle.build.dbt import runner
from gridsettle.build.dbt.building import raise_failures
from gridsettle.build.ensuring import ensure
from gridsettle.ledger.rule_versions import RuleVersion
from gridsettle.released import partitions
from gridsettle.released.store.settlement import monthly_totals
from gridsettle.services.builds import open_build
from gridsettle.services.demand_response.run_days import ask_for, warn_of_unknown_years
from gridsettle.services.demand_response.targets import ELIGIBILITY, HISTORY, READINESS, SETTLEMENT
from gridsettle.store.home import Home

__all__ = ["plan", "raise_failures", "settle", "transform"]


def plan(home: Home, rules: RuleVersion, days: Iterable[date]) -> list[date]:
    """Ask for results through these days, and return the days whose results are stale."""
    days = list(days)
    with open_build(home, rules) as build:
        ask_for(build, days)
        warn_of_unknown_years(build, days)
        return partitions.stale_days(build.warehouse, READINESS)


def transform(
    home: Home, rules: RuleVersion, on_node: Callable[[str], None] | None = None
) -> list[runner.NodeResult]:
    """Build every stale day. It stays stale if a model or a test fails."""
    return partitions.built_nodes(home, rules, [HISTORY, ELIGIBILITY, READINESS], on_node)


def settle(home: Home, rules: RuleVersion) -> dict[date, Decimal]:
    """Price every stale month, and return the cost of each month that has been run."""
    with open_build(home, rules) as build:
        ensure(build, SETTLEMENT)
        return monthly_totals(build.warehouse)
