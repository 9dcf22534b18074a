"""Drafting, as one call of `ensure`."""

from dataclasses import replace
from datetime import date, datetime

from gridsettle.build.ensuring import ensure
from gridsettle.build.targets import Key
from gridsettle.ledger.rule_versions import RuleVersion
from gridsettle.released.services.acts.draft_states import STATE_FILE
from gridsettle.services.acts.act_figures import settled_months
from gridsettle.services.acts.drafting import drafts_folder
from gridsettle.services.acts.targets import DRAFTS
from gridsettle.services.builds import open_build
from gridsettle.store.home import Home

__all__ = ["refresh"]


def refresh(home: Home, rules: RuleVersion, now: datetime) -> dict[date, int]:
    """Draft every settled month that has changed, and return how many drafts each got."""
    written: dict[date, int] = {}
    with open_build(replace(home, now=lambda: now), rules) as build:
        months = settled_months(build.warehouse)
        for month in months:
            # A file of the released kind asked for a comparison unless it matched. None does now.
            if (state := drafts_folder(home, month) / STATE_FILE).exists():
                sql = "update build.partitions set built_by_code = '' where target = ? and day = ?"
                build.warehouse.execute(sql, [DRAFTS.name, month])
                state.unlink()
        ensure(build, DRAFTS, map(Key, months))
    for built in build.built:
        for key, summary in built.partitions.items():
            written[key.day] = written.get(key.day, 0) + int(summary["drafts"])
    return written
