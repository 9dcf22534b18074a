"""The home folder, and where things are in it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar

from gridsettle.schemas.clock import Clock, system_clock
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.home_files import SETTINGS_FILE
from gridsettle.store.archive import Archive
from gridsettle.store.files import make_folder, write_atomically
from gridsettle.store.journal import Journal
from gridsettle.store.migrations import FORMAT_VERSION, refuse_newer


@dataclass(frozen=True)
class Home:
    """The paths within a home, and the clock by which things happen in it."""

    root: Path
    now: Clock = field(default=system_clock, compare=False, kw_only=True)
    is_replay: ClassVar[bool] = False

    @classmethod
    def exists_at(cls, folder: Path) -> bool:
        return (folder / SETTINGS_FILE).is_file() or cls(folder).format_file.is_file()

    @classmethod
    def at(cls, folder: Path, now: Clock = system_clock) -> "Home":
        home = cls(folder.resolve(), now=now)
        if not cls.exists_at(folder):
            raise GridsettleError(
                f"{home.root} is not a gridsettle home: it has no {SETTINGS_FILE}. "
                "Name one with --home or GRIDSETTLE_HOME, or make one with `gridsettle init`."
            )
        if home.format_file.exists():
            stated = home.format_file.read_text(encoding="ascii", errors="replace").strip()
            if not stated.isdecimal():
                raise GridsettleError(f"{home.format_file}: not a format number. Restore the file.")
            refuse_newer(home.format_file, int(stated))
        return home

    @classmethod
    def create(cls, folder: Path, rule_files: Mapping[str, bytes] | None = None) -> "Home":
        """Adds whatever a home lacks, and overwrites nothing."""
        from gridsettle.parsers.rules import empty_rule_files

        home = cls.at(folder) if cls.exists_at(folder) else cls(folder.resolve())
        home.make_folders()
        if not home.format_file.exists():
            write_atomically(home.format_file, f"{FORMAT_VERSION}\n".encode())
        for name, content in (empty_rule_files() | dict(rule_files or {})).items():
            path = home.root / name
            # A table may already be there as a workbook.
            others = (path.with_suffix(suffix) for suffix in (path.suffix, ".xlsx", ".xls"))
            if not any(other.exists() for other in others):
                write_atomically(path, content)
        return home

    def make_folders(self) -> None:
        for part in (self.registry, self.inbox, self.outbox, self.archive.folder, self.reports):
            make_folder(part)

    @property
    def registry(self) -> Path:
        return self.root / "registry"

    @property
    def inbox(self) -> Path:
        return self.root / "inbox"

    @property
    def outbox(self) -> Path:
        return self.root / "outbox"

    @property
    def reports(self) -> Path:
        return self.root / "reports"

    @property
    def warehouse(self) -> Path:
        return self.root / "warehouse.duckdb"

    @property
    def published(self) -> Path:
        return self.root / "published"

    @property
    def dagster(self) -> Path:
        return self.root / "dagster"

    @property
    def accounts(self) -> Path:
        """The SQLite file of the portal's users."""
        return self.root / "portal" / "accounts.sqlite3"

    @property
    def format_file(self) -> Path:
        return self.root / "archive" / "FORMAT"

    @property
    def archive(self) -> Archive:
        return Archive(self.root / "archive" / "files")

    @property
    def journal(self) -> Journal:
        return Journal(self.root / "archive" / "journal.jsonl")
