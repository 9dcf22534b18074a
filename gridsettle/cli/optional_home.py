"""What the commands that need no home share."""

from collections.abc import Sequence
from pathlib import Path

from gridsettle.cli.outgoing import HOME_MARKS
from gridsettle.schemas.errors import Fault

REGISTRY_WARNINGS_SHOWN = 10


def home_if_any(folder: Path | None) -> Path | None:
    """Return the folder that is named, or the current one if that is a home."""
    if folder is None and any(Path(mark).is_file() for mark in HOME_MARKS):
        return Path()
    return folder


def tell_of_registry(warnings: Sequence[Fault]) -> None:
    from gridsettle.cli.output import tell

    for warning in warnings[:REGISTRY_WARNINGS_SHOWN]:
        tell(f"warning: {warning}")
    if unshown := len(warnings[REGISTRY_WARNINGS_SHOWN:]):
        tell(f"warning: and {unshown} more about the registry")
