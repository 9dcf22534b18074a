"""Takes files in: archived and journalled first, without waiting for the warehouse."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

from gridsettle.parsers.paths import InputFile
from gridsettle.schemas.findings import Finding
from gridsettle.schemas.journal import Arrival, Route
from gridsettle.schemas.messages import Status
from gridsettle.store.home import Home
from gridsettle.store.warehouse import Warehouse


@dataclass(frozen=True, slots=True)
class Outcome:
    """What became of one arrival."""

    file: str
    origin: str
    sha256: str
    status: Status
    is_repeat: bool
    findings: Sequence[Finding]


def archive_file(home: Home, file: InputFile, received_at: datetime, route: Route) -> Arrival:
    """Stores the bytes. The file has arrived once the returned entry is passed to `record`."""
    return Arrival(
        sha256=home.archive.put(file.content),
        file=file.name,
        origin=file.origin,
        received_at=received_at,
        route=route,
        findings=(file.refusal,) if file.refusal else (),
    )


def record(home: Home, arrivals: Iterable[Arrival]) -> list[int]:
    """In order of arrival, so that of two copies the earlier is the one that stands."""
    return home.journal.append(sorted(arrivals, key=lambda a: (a.received_at, a.file)))


def outcomes(warehouse: Warehouse, arrival_ids: Sequence[int]) -> list[Outcome]:
    rows = warehouse.rows(
        """
        select arrivals.file, origin, sha256, status, message_id <> arrival_id, message_id
        from ledger.arrivals join ledger.message_status using (sha256)
        where arrival_id in (select unnest(?::bigint[]))
        order by arrival_id
        """,
        [list(arrival_ids)],
    )
    findings = findings_of(warehouse, [row[-1] for row in rows])
    return [
        Outcome(file, origin, sha256, Status(status), is_repeat, findings.get(message_id, ()))
        for file, origin, sha256, status, is_repeat, message_id in rows
    ]


def findings_of(warehouse: Warehouse, message_ids: Sequence[int]) -> dict[int, list[Finding]]:
    findings: dict[int, list[Finding]] = {}
    for message_id, code, line, facts in warehouse.rows(
        """select message_id, code, line, facts from ledger.findings
        where message_id in (select unnest(?::bigint[])) order by message_id, ordinal""",
        [list(message_ids)],
    ):
        findings.setdefault(message_id, []).append(Finding(code, line, json.loads(facts)))
    return findings
