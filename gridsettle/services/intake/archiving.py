"""Takes files in: archived and journalled first, without waiting for the warehouse."""

import json
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path, PurePath
from typing import TYPE_CHECKING

from gridsettle.executors import usable_cores
from gridsettle.ledger.statuses import statuses_of
from gridsettle.parsers.mail import is_mail
from gridsettle.parsers.paths import InputFile, read_inputs
from gridsettle.schemas.errors import Fault
from gridsettle.schemas.findings import Finding
from gridsettle.schemas.journal import Arrival, Route
from gridsettle.schemas.market_time import moscow_text
from gridsettle.schemas.messages import Status
from gridsettle.schemas.progress import Progress
from gridsettle.services.intake.mail_intake import MailIntake
from gridsettle.store.archive import Archive, original_of
from gridsettle.store.files import sync_files
from gridsettle.store.home import Home
from gridsettle.store.migrations import FORMAT_VERSION

if TYPE_CHECKING:
    from gridsettle.store.warehouse import Warehouse

CLOCKS_DIFFER_BY = timedelta(minutes=5)
# Of files that have been read, and wait for a thread to store them.
MOST_BYTES_AHEAD = 32 * 2**20

_Dated = tuple[InputFile, datetime, Route]


@dataclass(frozen=True, slots=True)
class Outcome:
    """What became of one arrival."""

    file: str
    origin: str
    sha256: str
    status: Status
    is_repeat: bool
    findings: Sequence[Finding]


@dataclass(frozen=True)
class ArrivalTimes:
    """When the files of one command arrived: by the log, else as stated, else now."""

    now: datetime
    stated: datetime | None = None
    log: Mapping[str, datetime] | None = None

    def of(self, file: InputFile) -> tuple[datetime, Route] | None:
        """None for a file that the log leaves out: a guess could not be taken back."""
        if self.log is not None:
            # The file itself, or else the nearest ZIP around it.
            for name in (file.origin, file.name, *reversed(PurePath(file.origin).parts)):
                if name in self.log:
                    return self.log[name], "log"
        if self.stated:
            return self.stated, "stated"
        return (self.now, "command") if self.log is None else None


def take_paths(
    home: Home,
    paths: Iterable[Path],
    times: ArrivalTimes,
    progress: Progress,
    market: str | None = None,
    on_archived: Callable[[str], None] | None = None,
) -> tuple[list[int], list[Fault]]:
    """Returns the ids of the arrivals, and what could not be taken.

    `on_archived` is given the SHA-256 of each plain file that the archive did not have.
    """
    arrivals: list[Arrival] = []
    faults: list[Fault] = []
    mail_intake = MailIntake(home)
    for (file, received_at, route), stored in _stored(home.archive, _dated(paths, times, faults)):
        if stored is None:
            arrivals += archive_input(home, mail_intake, file, received_at, route)
        else:
            sha256, is_new = stored
            if is_new and on_archived and not file.refusal:
                on_archived(sha256)
            arrivals.append(_arrival(home, sha256, file, received_at, route, ()))
        progress("Archiving files", len(arrivals), None)
    if market:
        arrivals = [arrival.model_copy(update={"market": market}) for arrival in arrivals]
    released, still_held = mail_intake.release_held()
    return released + record(home, arrivals), faults + still_held


def _dated(paths: Iterable[Path], times: ArrivalTimes, faults: list[Fault]) -> Iterator[_Dated]:
    """Yield each file with its arrival. What cannot be taken is added to `faults`."""
    for file in read_inputs(paths):
        if isinstance(file, Fault):
            faults.append(file)
        elif (arrival := times.of(file)) and arrival[0] > times.now + CLOCKS_DIFFER_BY:
            cause = (
                f"its arrival, {moscow_text(arrival[0])} Moscow time, lies in the future, so it is "
                "not taken. Correct the time, and ingest it again."
            )
            faults.append(Fault(file.origin, None, cause))
        elif arrival:
            # A kept mail is ingested again from its place in the archive, where it is packed.
            original = original_of(file.content, file.name) if len(file.name) == 64 else None
            yield replace(file, content=original) if original else file, *arrival
        else:
            cause = "not in the received log, so not taken. Add it, or give --received-at as well."
            faults.append(Fault(file.origin, None, cause))


def _stored(
    archive: Archive, files: Iterable[_Dated]
) -> Iterator[tuple[_Dated, tuple[str, bool] | None]]:
    """Yield each file with what `Archive.add` made of it, or with None if it is a mail.

    Threads hash, compress and write, none of which holds the GIL, while the next files are read.
    """

    def store(content: bytes) -> tuple[str, bool] | None:
        return None if is_mail(content) else archive.add(content, sync=False)

    started: deque[tuple[_Dated, Future[tuple[str, bool] | None]]] = deque()
    bytes_held = 0
    with ThreadPoolExecutor(usable_cores()) as pool:
        for dated in files:
            started.append((dated, pool.submit(store, dated[0].content)))
            bytes_held += len(dated[0].content)
            while started and (started[0][1].done() or bytes_held > MOST_BYTES_AHEAD):
                earliest, task = started.popleft()
                bytes_held -= len(earliest[0].content)
                yield earliest, task.result()
        yield from ((dated, task.result()) for dated, task in started)


def archive_input(
    home: Home,
    mail_intake: MailIntake,
    file: InputFile,
    received_at: datetime,
    route: Route,
    notes: Sequence[Finding] = (),
    on_archived: Callable[[str], None] | None = None,
) -> list[Arrival]:
    """Like `archive_file`, but a mail gives its attachments, or nothing while it is held."""
    if is_mail(file.content):
        first_arrival = mail_intake.first_arrival(file.content)
        # `record` will not sync it: a mail is never itself recorded, only what it holds.
        whole_mail = _arrival(home, home.archive.put(file.content), file, received_at, route, notes)
        return mail_intake.opened_or_held(whole_mail, first_arrival)
    sha256, is_new = home.archive.add(file.content, sync=False)
    if is_new and on_archived and not file.refusal:
        on_archived(sha256)
    return [_arrival(home, sha256, file, received_at, route, notes)]


def archive_file(
    home: Home, file: InputFile, received_at: datetime, route: Route, notes: Sequence[Finding] = ()
) -> Arrival:
    """Stores the bytes. The file has arrived once the returned entry is passed to `record`."""
    # `record` syncs them together, but never sees what came from the mailbox.
    sha256 = home.archive.put(file.content, sync=route == "mail")
    return _arrival(home, sha256, file, received_at, route, notes)


def _arrival(
    home: Home,
    sha256: str,
    file: InputFile,
    received_at: datetime,
    route: Route,
    notes: Sequence[Finding],
) -> Arrival:
    return Arrival(
        recorded_at=home.now(),
        sha256=sha256,
        file=file.name,
        origin=file.origin,
        received_at=received_at,
        route=route,
        format=FORMAT_VERSION,
        findings=(*notes, file.refusal) if file.refusal else tuple(notes),
    )


def record(home: Home, arrivals: Iterable[Arrival]) -> list[int]:
    """In order of arrival, so that of two copies the earlier is the one that stands."""
    in_order = sorted(arrivals, key=lambda arrival: (arrival.received_at, arrival.file))
    sync_files({home.archive.path(arrival.sha256) for arrival in in_order})
    return home.journal.append(in_order)


def arrivals_after(warehouse: "Warehouse", position: int, route: Route) -> list[int]:
    sql = "select arrival_id from ledger.arrivals where arrival_id > ? and route = ?"
    return [arrival_id for (arrival_id,) in warehouse.rows(sql, [position, route])]


def outcomes(warehouse: "Warehouse", arrival_ids: Sequence[int]) -> list[Outcome]:
    """An arrival refused at the door keeps its own verdict, whatever became of the same bytes."""
    rows = warehouse.rows(
        """
        select
            arrivals.file, origin, sha256, arrival_id, is_refused,
            if(is_refused, arrival_id, message_id)
        from ledger.arrivals join ledger.all_messages using (sha256)
        where arrival_id in (select unnest(?::bigint[]))
        order by arrival_id
        """,
        [list(arrival_ids)],
    )
    message_ids = [row[-1] for row in rows]
    findings, statuses = findings_of(warehouse, message_ids), statuses_of(warehouse, message_ids)
    return [
        Outcome(
            file,
            origin,
            sha256,
            Status.REJECTED if is_refused else statuses[message_id],
            message_id != arrival_id,
            findings.get(message_id, ()),
        )
        for file, origin, sha256, arrival_id, is_refused, message_id in rows
    ]


def findings_of(warehouse: "Warehouse", message_ids: Sequence[int]) -> dict[int, list[Finding]]:
    findings: dict[int, list[Finding]] = {}
    for message_id, code, line, facts in warehouse.rows(
        """select message_id, code, line, facts from ledger.findings
        where message_id in (select unnest(?::bigint[])) order by message_id, ordinal""",
        [list(message_ids)],
    ):
        findings.setdefault(message_id, []).append(Finding(code, line, json.loads(facts)))
    return findings
