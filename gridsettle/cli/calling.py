"""How a command calls the Python API: with progress and warnings on standard error."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

import typer

from gridsettle.api.home import Home
from gridsettle.cli.output import showing_progress, tell
from gridsettle.schemas.errors import OptionError, UsageError
from gridsettle.schemas.progress import no_progress


@contextmanager
def as_wrong_usage() -> Iterator[None]:
    """Report an argument that the API refuses as the command line reports its own."""
    try:
        yield
    except OptionError as error:
        raise typer.BadParameter(error.cause, param_hint=error.option) from None
    except UsageError as error:
        raise typer.BadParameter(str(error)) from None


@contextmanager
def opened(folder: Path | None, with_progress: bool = True) -> Iterator[Home]:
    """Open the home for one call. A quick command spares the cost of progress bars."""
    showing = showing_progress() if with_progress else nullcontext(no_progress)
    with as_wrong_usage(), showing as progress:
        yield Home(folder or Path(), progress=progress, on_warning=tell)
