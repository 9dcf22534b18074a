"""The register of every letter ever posted, and of how its sending went.

It is SQLite, apart from the warehouse, so it needs no warehouse lock and outlives `rebuild`.
"""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path

from gridsettle.schemas.errors import GridsettleError
from gridsettle.store.home import Home
from gridsettle.store.storage_faults import mend_for

REGISTER_FORMAT = 1
BUSY_SECONDS = 120

# Times are UTC, as text that sorts. The partial index keeps old letters out of the sender's way.
SCHEMA = (
    """create table letters (
        letter_id integer primary key,
        key text not null unique,
        kind text not null,
        urgency integer not null,
        address text,
        subject text not null,
        body text not null,
        file text not null,
        status text not null,
        posted_at text not null,
        mail_until text not null,
        next_attempt_at text,
        attempts integer not null default 0,
        last_error text,
        sent_at text
    )""",
    "create index waiting on letters (urgency, letter_id) where status = 'waiting'",
    """create table attachments (
        letter_id integer not null,
        name text not null,
        content blob not null,
        primary key (letter_id, name)
    )""",
    "create table cursors (name text primary key, position integer not null)",
    f"pragma user_version = {REGISTER_FORMAT}",
)


def stamp(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat(timespec="microseconds")


def moment_of(text: str | None) -> datetime | None:
    return datetime.fromisoformat(text) if text else None


def path_of(home: Home) -> Path:
    return home.journal.path.with_name("outbox.sqlite")


@contextmanager
def open_register(home: Home) -> Iterator[sqlite3.Connection]:
    """One transaction, as the only writer. Keep it short: others wait."""
    path = path_of(home)
    path.parent.mkdir(exist_ok=True)
    try:
        with closing(sqlite3.connect(path, BUSY_SECONDS, isolation_level=None)) as register:
            register.execute("begin immediate")
            [(found,)] = register.execute("pragma user_version")
            if found > REGISTER_FORMAT:
                raise GridsettleError(f"{path} is of a newer format, {found}. Upgrade gridsettle.")
            if not found:
                for statement in SCHEMA:
                    register.execute(statement)
            yield register
            register.execute("commit")
    except sqlite3.OperationalError as error:
        mend = mend_for(str(error)) or "Run the command again."
        raise GridsettleError(f"{path}: {error}. {mend}") from error
    except sqlite3.DatabaseError as error:
        raise GridsettleError(f"{path}: {error}. Restore it from a backup.") from error


def snapshot(home: Home) -> bytes:
    """The file as of one moment, whoever is writing."""
    with open_register(home) as register:
        return register.serialize()


def cursor(home: Home, name: str) -> int:
    """The journal position up to which a writer of letters has done its work."""
    with open_register(home) as register:
        row = register.execute("select position from cursors where name = ?", [name]).fetchone()
    return int(row[0]) if row else 0


def move_cursor(home: Home, name: str, position: int) -> None:
    with open_register(home) as register:
        register.execute("insert or replace into cursors values (?, ?)", [name, position])


def damage(home: Home) -> str | None:
    """Return what SQLite finds wrong with the register, if there is one. Nothing is written."""
    if not (path := path_of(home)).exists():
        return None
    # Only a writer can roll back what a killed one left.
    address = f"{path.as_uri()}?mode={'rw' if os.access(path, os.W_OK) else 'ro'}"
    try:
        with closing(sqlite3.connect(address, BUSY_SECONDS, uri=True)) as register:
            [(found,)] = register.execute("pragma integrity_check(1)")
    except sqlite3.DatabaseError as error:
        return str(error)
    return None if found == "ok" else " ".join(found.split())
