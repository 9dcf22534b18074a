"""How long work tells whoever is waiting for it."""

import logging
from collections.abc import Callable

# Called with what is being done, how much of it is done, and how much there is, if that is known.
Progress = Callable[[str, int, int | None], None]


def no_progress(work: str, done: int, total: int | None) -> None:
    """Tell nobody."""


# Called with each thing that the user should know, but that does not stop the work.
Warn = Callable[[str], None]


def log_warning(text: str) -> None:
    """Send a warning to the `gridsettle` logger, which is silent until it is given a handler."""
    logging.getLogger("gridsettle").warning("%s", text)
