"""The steps of balancing, each as one call of `ensure`."""

from collections.abc import Callable
from datetime import date, timedelta
from pathlib import Path

from gridsettle.build.dbt import runner
from gridsettle.build.ensuring import ensure
from gridsettle.ledger.rule_versions import RuleVersion
from gridsettle.released import partitions
from gridsettle.services.balancing import bid_files
from gridsettle.services.balancing.targets import BIDS, IMBALANCES
from gridsettle.services.builds import open_build
from gridsettle.store.home import Home

__all__ = ["bid", "transform", "write_bids"]


def transform(
    home: Home, rules: RuleVersion, on_node: Callable[[str], None] | None = None
) -> list[runner.NodeResult]:
    """Build every stale month. It stays stale if a model or a test fails."""
    return partitions.built_nodes(home, rules, [IMBALANCES], on_node)


def bid(home: Home, rules: RuleVersion) -> None:
    """Compute the bids of every stale month."""
    with open_build(home, rules) as build:
        ensure(build, BIDS)


def write_bids(home: Home, day: date) -> tuple[list[Path], list[str]]:
    """Write a file for each group, and return the paths with the notes on those bids."""
    with open_build(home) as build:
        bid_files.write_owed(build.warehouse, [day - timedelta(1)])
        files = bid_files.files_of(build.warehouse, day)
        return list(files), bid_files.notes_on(build.warehouse, day)
