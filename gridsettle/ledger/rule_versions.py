"""The registry and settings as versions: the files' bytes, and what they say.

The parsers are imported when they are needed: telling whether the rules have changed needs none.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

from gridsettle.schemas.clock import Clock, system_clock
from gridsettle.schemas.home_files import SETTINGS_FILE
from gridsettle.store.archive import Archive, DamagedArchiveError, sha256_of
from gridsettle.store.files import write_atomically
from gridsettle.store.home import Home

if TYPE_CHECKING:
    from gridsettle.schemas.journal import RulesInForce
    from gridsettle.schemas.rules import Rules
    from gridsettle.schemas.settings import Settings

# Hidden files, and the lock files that Excel keeps beside an open workbook.
NOT_REGISTRY = (".", "~$")


def version_of(hashes: Mapping[str, str]) -> str:
    return sha256_of(json.dumps(hashes, sort_keys=True).encode())


@lru_cache(maxsize=2)
def _parsed(files: tuple[tuple[str, bytes], ...]) -> "Rules":
    """Each asset reads the files afresh, but the same bytes need parsing only once."""
    from gridsettle.parsers.rules import parse_rules

    return parse_rules(dict(files))


@lru_cache(maxsize=2)
def _hashed(files: tuple[tuple[str, bytes], ...]) -> str:
    return version_of({name: sha256_of(content) for name, content in files})


@dataclass(frozen=True)
class RuleVersion:
    files: Mapping[str, bytes]  # by path within the home

    @classmethod
    def current(cls, home: Home) -> "RuleVersion":
        paths = [home.root / SETTINGS_FILE, *sorted(home.registry.rglob("*"))]
        files = {}
        for path in paths:
            name = path.relative_to(home.root)
            if path.is_file() and not any(part.startswith(NOT_REGISTRY) for part in name.parts):
                files[name.as_posix()] = path.read_bytes()
        return cls(files)

    @classmethod
    def archived(cls, archive: Archive, entry: "RulesInForce") -> "RuleVersion":
        return cls({name: archive.get(sha256) for name, sha256 in entry.files.items()})

    @cached_property
    def version(self) -> str:
        return _hashed(tuple(self.files.items()))

    @cached_property
    def rules(self) -> "Rules":
        """Raises `InputError` with every fault of the files."""
        return _parsed(tuple(self.files.items()))

    @cached_property
    def settings(self) -> "Settings":
        """Without the cost of reading the registry."""
        from gridsettle.parsers.settings import parse_settings

        return parse_settings(self.files.get(SETTINGS_FILE, b""))

    def checked(self) -> "RuleVersion":
        _ = self.rules
        return self

    def put_in(self, archive: Archive, now: Clock = system_clock) -> "RulesInForce":
        """Archive the files, and return the journal's entry that puts them in force."""
        from gridsettle.schemas.journal import RulesInForce

        files = self.checked().files
        hashes = {name: archive.put(content) for name, content in files.items()}
        return RulesInForce(files=hashes, recorded_at=now())

    def lay_out(self, home: Home) -> None:
        """Makes these the files that `current` finds there."""
        for name, content in self.files.items():
            path = (home.root / name).resolve()
            if not path.is_relative_to(home.root):
                raise DamagedArchiveError(f"{name!r} cannot be the name of a registry file.")
            write_atomically(path, content)
        for name in RuleVersion.current(home).files.keys() - self.files.keys():
            (home.root / name).unlink()
