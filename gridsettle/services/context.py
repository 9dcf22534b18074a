"""What every service and asset is handed."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from gridsettle.ledger.rule_versions import RuleVersion
from gridsettle.schemas.clock import Clock, system_clock
from gridsettle.schemas.home_files import SETTINGS_FILE
from gridsettle.schemas.progress import Progress, Warn, log_warning, no_progress
from gridsettle.store.home import Home

if TYPE_CHECKING:
    from gridsettle.schemas.settings import Settings

WARNINGS_SHOWN = 10


@dataclass(frozen=True)
class HomeContext:
    """The home, the clock, and whoever waits for the work."""

    folder: Path | None = None  # else as for any command: GRIDSETTLE_HOME, or the current folder
    now: Clock = system_clock
    progress: Progress = no_progress
    warn: Warn = log_warning

    @property
    def home(self) -> Home:
        return Home.at(self.folder or Path(os.environ.get("GRIDSETTLE_HOME", ".")), self.now)

    def rules(self) -> RuleVersion:
        """Read the registry and settings afresh, and raise `InputError` for their faults."""
        return RuleVersion.current(self.home).checked()

    def announced_rules(self) -> RuleVersion:
        """Read them as `rules` does, and pass on the first warnings about the registry."""
        version = self.rules()
        warnings = version.rules.registry.warnings
        for warning in warnings[:WARNINGS_SHOWN]:
            self.warn(f"warning: {warning}")
        if unshown := len(warnings[WARNINGS_SHOWN:]):
            self.warn(f"warning: and {unshown} more about the registry")
        return version

    def warn_of(self, found: Iterable[str]) -> None:
        """Pass on each of these sentences as a warning."""
        for text in found:
            self.warn(f"warning: {text}")

    def settings(self) -> "Settings":
        """Read the settings alone, so that a faulty registry stops neither ticks nor mail."""
        from gridsettle.parsers.settings import parse_settings

        path = self.home.root / SETTINGS_FILE
        return parse_settings(path.read_bytes() if path.exists() else b"")
