"""Letters to aggregators: plain files in `outbox/`, each posted once and queued for mail."""

import re
import sqlite3
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path

from gridsettle.mail.outbox_register import moment_of, open_register, stamp
from gridsettle.store.archive import sha256_of
from gridsettle.store.files import sync_files, write_atomically
from gridsettle.store.home import Home

KINDS = ("notice", "reminder", "receipt", "act", "metering")  # in the order of sending
MAIL_FOR = timedelta(hours=72)  # outlasts a weekend


@dataclass(frozen=True, slots=True)
class Letter:
    key: str  # what makes it the same letter, among all kinds
    kind: str
    to: str | None  # None when there is no registered address to answer
    subject: str
    text: str
    attachments: Mapping[str, bytes] = field(default_factory=dict)
    mail_until: datetime | None = None  # not mailed after this; by default `MAIL_FOR` from posting

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise ValueError(f"a letter's kind is one of {KINDS}, not {self.kind!r}")


def post(home: Home, letters: Iterable[Letter], now: datetime) -> list[Letter]:
    """Returns the letters whose keys are new. Any other changes nothing."""
    letters = list(letters)
    posted = []
    files: dict[str, bytes] = {}
    with open_register(home) as register:
        for letter in letters:
            own_files = _files_of(letter)
            if _enter(register, letter, next(iter(own_files)), now):
                posted.append(letter)
                files |= own_files
        # Before the commit: after a crash the same letters are written again, to the same names.
        _write(home.outbox, files)
    return posted


def sent_at(home: Home, key: str) -> datetime | None:
    """When the mail server took the letter. None if it has not, or the key was never posted."""
    with open_register(home) as register:
        row = register.execute("select sent_at from letters where key = ?", [key]).fetchone()
    return moment_of(row[0]) if row else None


def safe_name(name: str, mark: str = "") -> str:
    """A file name that is harmless in any folder, shell or mail header."""
    ending = re.search(r"\.[a-z0-9]{1,5}\Z", name)
    suffix = ending[0] if ending else ""
    stem = re.sub(r"[^A-Za-z0-9-]+", "_", name.removesuffix(suffix))[:100].strip("_-") or "file"
    return f"{stem}{mark}{suffix}"


def _files_of(letter: Letter) -> dict[str, bytes]:
    if letter.kind == "metering":
        # Its receiver expects this name, which its sender, day and number make unique.
        return {safe_name(name): content for name, content in letter.attachments.items()}
    contents = list(letter.attachments.items())
    # A receipt's text says nothing that its XML does not.
    if letter.kind != "receipt" or not contents:
        subject = " ".join(letter.subject.split())
        page = f"To: {letter.to or ''}\nSubject: {subject}\n\n{letter.text.rstrip()}\n"
        contents.append((f"{letter.key.removeprefix(letter.kind)}.txt", page.encode()))
    files = {}
    for ordinal, (name, content) in enumerate(contents):
        # Names that differ only in what was cut out must still not meet.
        mark = sha256_of(f"{ordinal} {letter.key}".encode())[:12]
        files[f"{letter.kind}_{safe_name(name, f'_{mark}')}"] = content
    return files


def _enter(register: sqlite3.Connection, letter: Letter, file: str, now: datetime) -> bool:
    mail_until = letter.mail_until or now + MAIL_FOR
    status = "no_address" if not letter.to else "too_old" if mail_until < now else "waiting"
    is_queued = status == "waiting"
    entry = register.execute(
        """insert into letters (key, kind, urgency, address, subject, body, file, status,
            posted_at, mail_until, next_attempt_at)
        values (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?) on conflict (key) do nothing""",
        (
            letter.key,
            letter.kind,
            KINDS.index(letter.kind),
            letter.to,
            letter.subject,
            letter.text if is_queued else "",
            file,
            status,
            stamp(now),
            stamp(mail_until),
            stamp(now) if is_queued else None,
        ),
    )
    if entry.rowcount and is_queued:
        # The queue has its own copy, so the operator may move the files away.
        register.executemany(
            "insert into attachments values (?, ?, ?)",
            [(entry.lastrowid, name, content) for name, content in letter.attachments.items()],
        )
    return bool(entry.rowcount)


def _write(folder: Path, files: Mapping[str, bytes]) -> None:
    for name, content in files.items():
        write_atomically(folder / name, content, sync=False)
    sync_files([folder / name for name in files])
