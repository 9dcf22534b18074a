"""Whether the journal, the archive's files and the copies of acts are as they were written."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from pathlib import Path

from pydantic import ValidationError

from gridsettle.schemas.journal import (
    ENTRY,
    Arrival,
    ClearedDay,
    Entry,
    IssuedAct,
    IssuedBid,
    IssuedBills,
    IssuedNotice,
    PolledSessions,
    RulesInForce,
    Sealed,
)
from gridsettle.schemas.verification import Check, CheckStatus
from gridsettle.services.acts import issued_acts
from gridsettle.store import seals
from gridsettle.store.archive import DamagedArchiveError, sha256_of
from gridsettle.store.home import Home
from gridsettle.store.journal import Line


def read_journal(texts: Sequence[bytes]) -> tuple[list[Line], list[Check]]:
    """Goes on past a line that is no entry."""
    lines, faults, position = [], [], 0
    for number, text in enumerate(texts, 1):
        position += len(text)
        try:
            lines.append(Line(position, ENTRY.validate_json(text)))
        except ValidationError:
            place = f"{seals.JOURNAL}, line {number}"
            faults.append(Check(CheckStatus.CHANGED, "journal", place, "not a journal entry"))
    return lines, faults


def broken_seals(home: Home, texts: Sequence[bytes], issued: Sequence[Sealed]) -> list[Check]:
    faults: list[Check] = []
    for sha256, journal_end in {entry.seal_sha256: entry.journal_end for entry in issued}.items():
        try:
            sealed = home.archive.get(sha256)
        except DamagedArchiveError:
            continue  # reported with the archive's other files
        found = list(seals.breaches(sealed, texts))
        if not found and sum(map(len, texts[: len(sealed.split())])) != journal_end:
            detail = "the entry of an act names another place in the journal than its seal"
            found = [Check(CheckStatus.CHANGED, "journal", seals.JOURNAL, detail)]
        faults += found
    return faults


def named_files(entries: Sequence[Entry]) -> dict[str, str]:
    """Return what each archived file that the entries name was first called, by its SHA-256."""
    return {sha256: name for entry in reversed(entries) for sha256, name in _files_of(entry)}


def archive_files(home: Home, lines: Sequence[Line], also: Sequence[Entry] = ()) -> list[Check]:
    named = named_files([*(entry for _, entry in lines), *also])
    faults = [
        fault
        for sha256, name in reversed(named.items())
        for fault in _compared(home, "archive file", home.archive.path(sha256), sha256, name)
    ]
    whole = Check(CheckStatus.OK, "archive file", "archive/files", f"all {len(named)} are intact")
    return faults or [whole]


def act_copies(home: Home, month: date, issued: Sequence[IssuedAct]) -> Iterator[Check]:
    return copies(
        home, "act file", issued, issued_acts.month_folder(home, month).glob("*/v[0-9]*/")
    )


def copies(
    home: Home, what: str, issued: Sequence[Sealed], found: Iterable[Path]
) -> Iterator[Check]:
    """Check each copy against its hash, and that each folder that was found has its entry."""
    for entry in issued:
        for name, sha256 in entry.files.items():
            path, mend = (
                issued_acts.folder_of(home, entry) / name,
                "`gridsettle rebuild` restores it",
            )
            yield from _compared(home, what, path, sha256, mend)
    folders = {issued_acts.folder_of(home, entry) for entry in issued}
    for stray in sorted(set(found) - folders):
        detail = f"it has no entry for {stray.relative_to(home.root).as_posix()}"
        yield Check(CheckStatus.MISSING, "journal", seals.JOURNAL, detail)


def _files_of(entry: Entry) -> Iterator[tuple[str, str]]:
    if isinstance(entry, Arrival | IssuedNotice):
        yield entry.sha256, entry.file
    if isinstance(entry, Arrival) and entry.envelope:
        yield entry.envelope.sha256, f"the mail that brought {entry.file}"
    if isinstance(entry, PolledSessions):
        yield entry.sha256, "a file of polling sessions"
    if isinstance(entry, RulesInForce):
        yield from ((sha256, name) for name, sha256 in entry.files.items())
    if isinstance(entry, ClearedDay):
        yield from ((sha256, f"{name} of {entry.day}") for name, sha256 in entry.files.items())
    if isinstance(entry, IssuedAct):
        parts = entry.files | {"basis": entry.basis_sha256, "seal": entry.seal_sha256}
        for name, sha256 in parts.items():
            if sha256:
                yield sha256, f"{name} of {issued_acts.title(entry)}"
    if isinstance(entry, IssuedBills):
        for name, sha256 in (entry.files | {"seal": entry.seal_sha256}).items():
            yield sha256, f"{name} of {issued_acts.title(entry)}"
    if isinstance(entry, IssuedBid) and entry.sha256:
        yield entry.sha256, f"version {entry.version} of {entry.file}"


def _compared(home: Home, what: str, path: Path, sha256: str, detail: str) -> Iterator[Check]:
    place, is_archived = path.relative_to(home.root).as_posix(), what == "archive file"
    if not path.is_file():
        yield Check(CheckStatus.MISSING, what, place, detail)
    elif not (home.archive.is_intact(sha256) if is_archived else _has_hash(path, sha256)):
        yield Check(CheckStatus.CHANGED, what, place, detail)


def _has_hash(path: Path, sha256: str) -> bool:
    return sha256_of(path.read_bytes()) == sha256
