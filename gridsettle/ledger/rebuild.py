"""Remakes the warehouse from the archive."""

from gridsettle.ledger.replay import catch_up
from gridsettle.ledger.rule_versions import RuleVersion
from gridsettle.schemas.progress import Progress
from gridsettle.store.home import Home
from gridsettle.store.warehouse import replacing_warehouse


def rebuild_ledger(home: Home, rules: RuleVersion, progress: Progress) -> None:
    """Load the journal into a new warehouse. The old file is kept until the new one is whole."""
    with replacing_warehouse(home) as warehouse:
        catch_up(warehouse, rules, progress)
