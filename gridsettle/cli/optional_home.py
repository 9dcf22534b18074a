"""What the commands that need no home share."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import typer

from gridsettle.api.arguments import OptionError
from gridsettle.cli.outgoing import HOME_MARKS
from gridsettle.schemas.errors import Fault

REGISTRY_WARNINGS_SHOWN = 10


def home_if_any(folder: Path | None) -> Path | None:
    """Return the folder that is named, or the current one if that is a home."""
    if folder is None and any(Path(mark).is_file() for mark in HOME_MARKS):
        return Path()
    return folder


@contextmanager
def as_wrong_usage() -> Iterator[None]:
    """Report an argument that the Python interface refuses as the command line reports its own."""
    try:
        yield
    except OptionError as error:
        raise typer.BadParameter(error.cause, param_hint=error.option) from None


def tell_of_registry(warnings: Sequence[Fault]) -> None:
    from gridsettle.cli.output import tell

    for warning in warnings[:REGISTRY_WARNINGS_SHOWN]:
        tell(f"warning: {warning}")
    if unshown := len(warnings[REGISTRY_WARNINGS_SHOWN:]):
        tell(f"warning: and {unshown} more about the registry")
