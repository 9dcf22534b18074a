"""The auction's step, as one call of `ensure`."""

from datetime import date

from gridsettle.build.ensuring import ensure
from gridsettle.ledger.rule_versions import RuleVersion
from gridsettle.services.auction.targets import TRADES
from gridsettle.services.builds import open_build
from gridsettle.store.home import Home

__all__ = ["clear_books"]


def clear_books(home: Home, rules: RuleVersion) -> dict[date, int]:
    """Clear the stale books, and return how many trades each has."""
    with open_build(home, rules) as build:
        ensure(build, TRADES)
    return {k.day: int(s["trades"]) for built in build.built for k, s in built.partitions.items()}
