"""What every part of `Home` works with. Methods import their services late, to start quickly."""

from pathlib import Path

from gridsettle.api.failures import explaining_failures
from gridsettle.api.values import PathLike
from gridsettle.schemas.clock import Clock, system_clock
from gridsettle.schemas.progress import Progress, Warn, log_warning, no_progress
from gridsettle.services.context import HomeContext


class HomeBase:
    """Holds the folder, the clock, and the caller's functions for progress and warnings."""

    @explaining_failures()
    def __init__(
        self,
        folder: PathLike | None = None,
        *,
        clock: Clock = system_clock,
        progress: Progress = no_progress,
        on_warning: Warn = log_warning,
    ) -> None:
        self._folder = HomeContext(None if folder is None else Path(folder)).home.root
        self._context = HomeContext(self._folder, clock, progress, on_warning)

    @property
    def folder(self) -> Path:
        """The home's folder, as an absolute path."""
        return self._folder

    def __repr__(self) -> str:
        return f"Home({str(self._folder)!r})"
