"""Failures that a user can mend. The command prints them without a traceback, and exits 2."""

from collections.abc import Iterable
from dataclasses import dataclass

FAULTS_SHOWN = 1000


class GridsettleError(Exception):
    """Its text says what is wrong and how to mend it."""


@dataclass(frozen=True, slots=True)
class Fault:
    """One thing wrong with a table or a settings file."""

    file: str
    line: int | None
    cause: str
    column: str | None = None

    def __str__(self) -> str:
        line = f", line {self.line}" if self.line else ""
        column = f", {self.column}" if self.column else ""
        return f"{self.file}{line}{column}: {self.cause}"


class InputError(GridsettleError):
    """Unusable input, with all of its faults."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        lines = [str(fault) for fault in self.faults[:FAULTS_SHOWN]]
        if unshown := len(self.faults) - len(lines):
            lines.append(f"And {unshown} more faults. Mend these, and the next are listed.")
        return "\n".join(lines)


class UsageError(GridsettleError):
    """An argument is wrong, or does not go with another."""


class OptionError(UsageError):
    """One argument cannot be used. `option` is its name on the command line."""

    def __init__(self, option: str, cause: str) -> None:
        super().__init__(option, cause)
        self.option, self.cause = option, cause

    def __str__(self) -> str:
        return f"{self.option}: {self.cause}"


class StorageError(GridsettleError):
    """A file could not be read or written."""


class NotFoundError(GridsettleError):
    """What was asked for does not exist, or is another aggregator's. Nothing tells which."""


class NotAllowedError(GridsettleError):
    """The user may not do this. The text names nobody else, so any user may be shown it."""
