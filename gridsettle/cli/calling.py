"""How a command calls the Python API: with progress and warnings on standard error."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

from gridsettle.api.home import Home
from gridsettle.cli.options import as_wrong_usage
from gridsettle.cli.output import showing_progress, tell
from gridsettle.schemas.progress import no_progress


@contextmanager
def opened(folder: Path | None, with_progress: bool = True) -> Iterator[Home]:
    """Open the home for one call. A quick command spares the cost of progress bars."""
    showing = showing_progress() if with_progress else nullcontext(no_progress)
    with as_wrong_usage(), showing as progress:
        yield Home(folder or Path(), progress=progress, on_warning=tell)
