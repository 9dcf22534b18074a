"""Remakes the warehouse from the archive."""

from gridsettle.ledger.replay import open_ledger
from gridsettle.ledger.rule_versions import RuleVersion
from gridsettle.schemas.progress import Progress
from gridsettle.store.home import Home
from gridsettle.store.warehouse import locked, log_of


def rebuild_ledger(home: Home, rules: RuleVersion, progress: Progress) -> None:
    """Load the journal into a new warehouse. The old file is kept until the new one is whole."""
    old = home.warehouse.with_suffix(".duckdb.old")
    with locked(home):
        log_of(home.warehouse).unlink(missing_ok=True)
        if home.warehouse.exists():
            # After an attempt that failed, the file to keep is already set aside.
            home.warehouse.unlink() if old.exists() else home.warehouse.rename(old)
        with open_ledger(home, rules, progress):
            old.unlink(missing_ok=True)
