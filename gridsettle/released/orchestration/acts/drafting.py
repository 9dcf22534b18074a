"""Drafting, as one call of `ensure`."""

from dataclasses import replace
from datetime import date, datetime

from gridsettle.build.ensuring import ensure
from gridsettle.build.targets import Key
from gridsettle.ledger.rule_versions import RuleVersion
from gridsettle.services.acts.act_figures import settled_months
from gridsettle.services.acts.targets import DRAFTS
from gridsettle.services.builds import open_build
from gridsettle.store.home import Home

__all__ = ["refresh"]


def refresh(home: Home, rules: RuleVersion, now: datetime) -> dict[date, int]:
    """Draft every settled month that has changed, and return how many drafts each got."""
    written: dict[date, int] = {}
    with open_build(replace(home, now=lambda: now), rules) as build:
        ensure(build, DRAFTS, map(Key, settled_months(build.warehouse)))
    for built in build.built:
        for key, summary in built.partitions.items():
            written[key.day] = written.get(key.day, 0) + int(summary["drafts"])
    return written
