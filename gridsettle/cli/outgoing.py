"""What the aggregator's commands share: a home that is optional, and files to send."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridsettle.cli.options import checked_rules, open_home
from gridsettle.schemas.errors import GridsettleError

if TYPE_CHECKING:
    from gridsettle.schemas.rules import Rules

# What `Home.exists_at` looks for. Importing that would slow every check that has no home.
HOME_MARKS = ("gridsettle.toml", "archive/FORMAT")

OutOption = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="Where to write; by default here.")
]
NumberOption = Annotated[
    int,
    typer.Option(
        "--number",
        min=0,
        max=2**63 - 1,
        metavar="N",
        help="The message's number. The highest wins.",
    ),
]
ForceOption = Annotated[bool, typer.Option("--force", help="Replace files of the same name.")]


def rules_if_any(folder: Path | None) -> "Rules | None":
    """A home that is named must exist; the current folder need not be one."""
    if folder is None and not any(Path(mark).is_file() for mark in HOME_MARKS):
        return None
    return checked_rules(open_home(folder)).rules


def message_path(folder: Path | None, kind: str, sender: str, day: date, number: int) -> Path:
    return (folder or Path()) / f"{kind}_{sender}_{day:%Y%m%d}_{number}.xml"


def write_messages(contents: Mapping[Path, bytes], force: bool) -> None:
    """Writes none of them if one would replace a file unasked."""
    from gridsettle.store.files import write_atomically

    if not force and (taken := [path for path in contents if path.exists()]):
        others = f", and so do {len(taken) - 1} more" if len(taken) > 1 else ""
        raise GridsettleError(
            f"{taken[0]} already exists{others}. Nothing was written. "
            "Give a higher --number for a resend, another --out, or --force to replace."
        )
    for path, content in contents.items():
        write_atomically(path, content)
