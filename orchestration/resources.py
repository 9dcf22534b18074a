"""What every asset is handed."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from gridsettle.parsers.settings import SETTINGS_FILE, parse_settings
from gridsettle.schemas.progress import Progress, no_progress
from gridsettle.schemas.settings import Settings
from gridsettle.store.home import Home
from gridsettle.store.rule_versions import RuleVersion


@dataclass(frozen=True)
class Site:
    """The home, the clock, and whoever waits for the work."""

    folder: Path | None = None  # else as for any command: GRIDSETTLE_HOME, or the current folder
    now: Callable[[], datetime] = lambda: datetime.now(UTC)
    progress: Progress = no_progress

    @property
    def home(self) -> Home:
        return Home.at(self.folder or Path(os.environ.get("GRIDSETTLE_HOME", ".")))

    def rules(self) -> RuleVersion:
        return RuleVersion.current(self.home).checked()

    def settings(self) -> Settings:
        """Read alone, so that a fault in the registry stops neither ticks nor outgoing mail."""
        path = self.home.root / SETTINGS_FILE
        return parse_settings(path.read_bytes() if path.exists() else b"")
