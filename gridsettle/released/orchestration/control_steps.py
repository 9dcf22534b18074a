"""The step of load control, as one call of `ensure`."""

from datetime import date

from gridsettle.build.ensuring import ensure
from gridsettle.ledger.rule_versions import RuleVersion
from gridsettle.models.load_control.deciding import decide_day
from gridsettle.services.builds import open_build
from gridsettle.services.load_control.targets import CONTROL
from gridsettle.store.home import Home

__all__ = ["decide_day", "decide_stale_days"]


def decide_stale_days(home: Home, rules: RuleVersion) -> dict[date, list[str]]:
    """Decide the stale days, and return each with its notes."""
    with open_build(home, rules) as build:
        ensure(build, CONTROL)
        notes = dict(build.warehouse.rows("select day, notes from control.days"))
    return {key.day: notes[key.day] for built in build.built for key in built.partitions}
