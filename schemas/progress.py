"""How long work tells whoever is waiting for it."""

from collections.abc import Callable

# Called with what is being done, how much of it is done, and how much there is, if that is known.
Progress = Callable[[str, int, int | None], None]


def no_progress(work: str, done: int, total: int | None) -> None:
    """For callers with nobody to tell."""
