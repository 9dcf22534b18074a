"""What the aggregator's commands used to share."""

from pathlib import Path

from gridsettle.api.outgoing import message_path, write_messages
from gridsettle.cli.output import tell
from gridsettle.schemas.rules import Rules
from gridsettle.services.context import HomeContext
from gridsettle.store.home import Home

__all__ = ["message_path", "rules_if_any", "write_messages"]


def rules_if_any(folder: Path | None) -> Rules | None:
    """Return the rules of the home that is named, or of the current folder if that is one."""
    if folder is None and not Home.exists_at(Path()):
        return None
    return HomeContext(folder or Path(), warn=tell).announced_rules().rules
