"""Takes files out of the inbox once they are whole, stamped with when we first saw them so."""

import logging
import os
import re
import signal
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

from filelock import FileLock
from pydantic import BaseModel, ValidationError

from gridsettle.parsers.case_folders import REQUIRED_TABLES, case_members, table_named, table_stem
from gridsettle.parsers.mail import is_unfinished_mail
from gridsettle.parsers.paths import MAX_ZIP_EXPANDED_BYTES, read_case_folder, read_inputs
from gridsettle.schemas.errors import Fault
from gridsettle.schemas.findings import Finding
from gridsettle.schemas.market_time import moscow_text
from gridsettle.services.intake import archiving
from gridsettle.services.intake.mail_intake import MailIntake
from gridsettle.store.files import write_atomically
from gridsettle.store.home import Home

log = logging.getLogger(__name__)

QUIET = timedelta(seconds=1)
# A file that stops in mid-document may be a stalled upload. After this it is taken as it is.
PATIENCE = timedelta(minutes=10)
DOWNTIME = timedelta(minutes=2)
UNFINISHED_SUFFIXES = {".part", ".partial", ".filepart", ".tmp", ".crdownload"}
CLOSING_TAG = re.compile(rb"</(?:[\w.-]+:)?(?:message|\w+_MarketDocument)")


class SeenFile(BaseModel):
    signature: tuple[int, ...]
    seen_at: datetime
    appeared_at: datetime
    unwatched_since: datetime | None = None


class Watch(BaseModel):
    looked_at: datetime | None = None
    sights: dict[str, SeenFile] = {}


def look(home: Home, now: datetime) -> list[int]:
    """Archives the files that have not changed since an earlier look. Returns their arrival ids."""
    state = home.root / ".inbox.json"
    with FileLock(state.with_suffix(".lock")):
        watch = _updated(_load(state), home, now)
        # Kept first, so that a crash below costs no file its place in time.
        write_atomically(state, watch.model_dump_json().encode())
        mail_intake = MailIntake(home)
        arrival_ids = []
        for seen_files in _deliveries(home, watch, now):
            if all(now - seen.seen_at >= QUIET for seen in seen_files.values()):
                arrival_ids += _take(home, mail_intake, seen_files, now)
        released, still_held = mail_intake.release_held()
        for fault in still_held:
            log.error("%s", fault)
        return arrival_ids + released


def empty(home: Home, clock: Callable[[], datetime]) -> list[int]:
    """For a single command, which has to wait for its own second look."""
    taken = look(home, clock())
    if _candidates(home):
        time.sleep(QUIET.total_seconds())
        taken += look(home, clock())
    for path in _candidates(home):
        log.warning("%s is still being written, or cannot be read; it stays in the inbox.", path)
    return taken


def _load(state: Path) -> Watch:
    try:
        return Watch.model_validate_json(state.read_bytes())
    except (FileNotFoundError, ValidationError):
        return Watch()


def _candidates(home: Home) -> list[Path]:
    return [
        path
        for path in sorted(home.inbox.rglob("*"))
        if path.is_file()
        # Whoever may write to the inbox must not get us to read a file elsewhere.
        and not path.is_symlink()
        and path.suffix.lower() not in UNFINISHED_SUFFIXES
        and not any(part.startswith((".", "~$")) for part in path.relative_to(home.inbox).parts)
    ]


def _signature(path: Path) -> tuple[int, ...]:
    """Any write changes it, and a sender cannot set the change time back."""
    try:
        stat = path.stat()
    except FileNotFoundError:
        return ()
    return (stat.st_ino, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns)


def _updated(watch: Watch, home: Home, now: datetime) -> Watch:
    was_down = watch.looked_at is not None and now - watch.looked_at > DOWNTIME
    seen_files = {}
    for path in _candidates(home):
        # In hex, as a name need not be valid text.
        name, signature = os.fsencode(path.relative_to(home.inbox)).hex(), _signature(path)
        seen = watch.sights.get(name)
        if seen is None or seen.signature != signature:
            since = watch.looked_at if was_down else None
            appeared_at = now
            if signature and watch.looked_at and not was_down:
                # Our pause between two looks must not make a file late.
                changed_at = datetime.fromtimestamp(signature[-1] / 1e9, UTC)
                appeared_at = min(max(changed_at, watch.looked_at), now)
            seen = SeenFile(
                signature=signature, seen_at=now, appeared_at=appeared_at, unwatched_since=since
            )
        seen_files[name] = seen
    return Watch(looked_at=now, sights=seen_files)


def _deliveries(home: Home, watch: Watch, now: datetime) -> Iterator[dict[Path, SeenFile]]:
    """Each file on its own, but the tables of a clearing case together."""
    folders: dict[Path, dict[str, SeenFile]] = defaultdict(dict)
    for name, seen in watch.sights.items():
        path = home.inbox / os.fsdecode(bytes.fromhex(name))
        folders[path.parent][path.name] = seen
    for folder, seen_files in folders.items():
        tables = {
            name: table for name in seen_files if (table := table_named(table_stem(name) or ""))
        }
        members = case_members(seen_files)
        present = set(tables.values()) & set(REQUIRED_TABLES)
        is_on_its_way = (
            present
            and now - max(seen_files[name].seen_at for name in tables) < PATIENCE
            and (len(present) < len(REQUIRED_TABLES) or _has_unfinished_table(folder))
        )
        if is_on_its_way:
            members = [*members, *tables]
        elif members:
            yield {folder / name: seen_files[name] for name in members}
        yield from ({folder / name: own} for name, own in seen_files.items() if name not in members)


def _has_unfinished_table(folder: Path) -> bool:
    return any(
        path.suffix.lower() in UNFINISHED_SUFFIXES and table_named(table_stem(path.stem) or "")
        for path in folder.glob("*")
    )


def _take(
    home: Home, mail_intake: MailIntake, seen_files: Mapping[Path, SeenFile], now: datetime
) -> list[int]:
    path, seen = max(seen_files.items(), key=lambda pair: pair[1].appeared_at)
    is_patient = now - seen.seen_at < PATIENCE
    try:
        if any(_has_writer(each) or (is_patient and _is_cut_short(each)) for each in seen_files):
            return []
        files = (
            [read_case_folder(path.parent, seen_files)]
            if len(seen_files) > 1
            else read_inputs([path])
        )
    except OSError as error:
        log.warning("%s: %s", error.filename or path, error.strerror)
        return []
    notes = []
    if seen.unwatched_since:
        span = {"since": moscow_text(seen.unwatched_since), "until": moscow_text(seen.seen_at)}
        notes.append(Finding("found-after-downtime", None, span))
    arrivals = []
    for file in files:
        if isinstance(file, Fault):
            log.warning("%s", file)
            return []
        # A held mail keeps its time at once, so its bytes must be the ones that we saw then.
        if _has_changed(seen_files):
            return []
        # By its place within the home, which may move.
        file = replace(file, origin=file.origin.removeprefix(f"{home.root}{os.sep}"))
        arrivals += archiving.archive_input(
            home, mail_intake, file, seen.appeared_at, "inbox", notes
        )
    if _has_changed(seen_files):
        return []
    arrival_ids = archiving.record(home, arrivals)
    for each in seen_files:
        each.unlink()
    return arrival_ids


def _has_changed(seen_files: Mapping[Path, SeenFile]) -> bool:
    return any(_signature(path) != seen.signature for path, seen in seen_files.items())


def _has_writer(path: Path) -> bool:
    """Linux refuses a read lease on a file that is open for writing. Elsewhere we cannot tell."""
    if sys.platform != "linux":
        return False
    import fcntl

    with path.open("rb") as stream:
        try:
            # The default signal for a broken lease would end this process.
            fcntl.fcntl(stream, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(stream, fcntl.F_SETLEASE, fcntl.F_RDLCK)
        except OSError as error:
            return isinstance(error, BlockingIOError)
    return False


def _is_cut_short(path: Path) -> bool:
    with path.open("rb") as stream:
        head = stream.read(64).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
        stream.seek(max(0, path.stat().st_size - 2**17))
        tail = stream.read()
    if head.startswith(b"PK"):
        return b"PK\x05\x06" not in tail
    if head.startswith(b"<"):
        return not CLOSING_TAG.search(tail.replace(b"\0", b""))
    is_named_as_mail = path.suffix.lower() == ".eml"
    if path.stat().st_size > MAX_ZIP_EXPANDED_BYTES:
        return False
    return not head or is_unfinished_mail(path.read_bytes(), is_named_as_mail)
