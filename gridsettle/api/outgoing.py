"""Writes the messages that an aggregator sends."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path

from gridsettle.schemas.errors import GridsettleError
from gridsettle.store.files import write_atomically


def message_path(folder: Path | None, kind: str, sender: str, day: date, number: int) -> Path:
    """Return where a message is written, under the name that its receiver expects."""
    return (folder or Path()) / f"{kind}_{sender}_{day:%Y%m%d}_{number}.xml"


def write_messages(contents: Mapping[Path, bytes], force: bool) -> None:
    """Write the messages, or none of them if one would replace a file unasked."""
    if not force and (taken := [path for path in contents if path.exists()]):
        others = f", and so do {len(taken) - 1} more" if len(taken) > 1 else ""
        raise GridsettleError(
            f"{taken[0]} already exists{others}. Nothing was written. "
            "Give a higher --number for a resend, another --out, or --force to replace."
        )
    for path, content in contents.items():
        write_atomically(path, content)
