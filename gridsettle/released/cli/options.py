"""What the commands used to open a home with."""

from pathlib import Path

from gridsettle.api.values import signer
from gridsettle.cli.output import tell
from gridsettle.ledger.rule_versions import RuleVersion
from gridsettle.services.context import HomeContext
from gridsettle.store.home import Home

__all__ = ["checked_rules", "open_home", "signer"]


def open_home(folder: Path | None) -> Home:
    """Return the home in this folder, or in the current one."""
    return Home.at(folder or Path())


def checked_rules(home: Home) -> RuleVersion:
    """Return the rules in force, and tell the warnings about the registry."""
    return HomeContext(home.root, warn=tell).announced_rules()
