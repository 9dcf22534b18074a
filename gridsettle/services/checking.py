"""Checks all that a home cannot remake. A backup is such a home, and is checked the same way."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from pydantic import ValidationError

from gridsettle.ledger.rule_versions import RuleVersion
from gridsettle.mail import outbox_register
from gridsettle.schemas.errors import InputError
from gridsettle.schemas.journal import Arrival, IssuedAct, IssuedBills
from gridsettle.schemas.progress import Progress
from gridsettle.schemas.verification import Check, CheckStatus
from gridsettle.services.acts import integrity
from gridsettle.services.intake.mail_intake import held_folder
from gridsettle.store import seals
from gridsettle.store.files import is_abandoned
from gridsettle.store.home import Home
from gridsettle.store.published import read_manifest


@dataclass(frozen=True)
class Inspection:
    """A home's journal, held mail and rules as of one moment, with the checks of them."""

    journal_lines: Sequence[bytes]
    held: dict[str, bytes]  # by file name
    rules: RuleVersion
    checks: Sequence[Check]

    def faults(self, what: str | None = None) -> list[Check]:
        """Return the checks that failed, or only those of one part."""
        return [check for check in self.checks if check.is_fault and what in (None, check.what)]


def check_home(home: Home, progress: Progress) -> list[Check]:
    """Check the home while it is in use, and remove the `.part` files of writers that died."""
    return [*inspect(home, progress).checks, *_clear_away_parts(home)]


def inspect(home: Home, progress: Progress) -> Inspection:
    """Read each part before the one that it points into, so that no writer need be stopped."""
    progress("Checking the archive", 0, None)
    manifest, held, rules = read_manifest(home), _held_files(home), RuleVersion.current(home)
    texts = seals.journal_lines(home)
    lines, journal_faults = integrity.read_journal(texts)
    sealed = [entry for _, entry in lines if isinstance(entry, IssuedAct | IssuedBills)]
    # The newest seal covers the most lines.
    journal_faults += integrity.broken_seals(home, texts, sealed[-1:])
    loaded = manifest.position if manifest else 0
    if loaded and not journal_faults and all(line.position != loaded for line in lines):
        detail = "results were made from lines that are now edited or gone"
        journal_faults.append(Check(CheckStatus.MISSING, "journal", seals.JOURNAL, detail))
    whole = Check(CheckStatus.OK, "journal", seals.JOURNAL, f"all {len(texts)} lines are entries")
    checks, mails = journal_faults or [whole], []
    for name, content in held.items():
        try:
            mails.append(Arrival.model_validate_json(content))
        except ValidationError:
            place = f"archive/held/{name}"
            checks.append(Check(CheckStatus.CHANGED, "held mail", place, "not an arrival"))
    checks += integrity.archive_files(home, lines, mails)
    if cause := outbox_register.damage(home):
        checks.append(Check(CheckStatus.CHANGED, "letters", "archive/outbox.sqlite", cause))
    try:
        rules.checked()
    except InputError as error:
        checks += [Check(CheckStatus.CHANGED, "rules", one.file, str(one)) for one in error.faults]
    return Inspection(texts, held, rules, checks)


def _held_files(home: Home) -> dict[str, bytes]:
    held = {}
    for path in held_folder(home).glob("*.json"):
        with suppress(FileNotFoundError):  # it has just been journalled
            held[path.name] = path.read_bytes()
    return held


def _clear_away_parts(home: Home) -> Iterator[Check]:
    # The inbox's are somebody's uploads, and the warehouse reuses its own.
    ours = (
        path
        for path in home.root.rglob(".*.part")
        if not path.is_relative_to(home.inbox) and home.warehouse.name not in path.name
    )
    for path in filter(is_abandoned, list(ours)):
        with suppress(OSError):  # the home is read-only
            path.unlink()
            place = path.relative_to(home.root).as_posix()
            yield Check(CheckStatus.OK, "unfinished write", place, "removed")
