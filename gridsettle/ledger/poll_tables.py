"""Appends what polling sessions read to the ledger."""

import json
from collections.abc import Iterable, Iterator, Mapping

from gridsettle.parsers.meters.sessions import read_sessions
from gridsettle.schemas.findings import Finding
from gridsettle.schemas.market_time import moscow_day
from gridsettle.schemas.polling import Bookmark, Outcome, Session
from gridsettle.store.warehouse import Row, Warehouse, utc

ROWS_PER_INSERT = 10_000


def load_polls(warehouse: Warehouse, files: Mapping[int, str]) -> None:
    """Load files of sessions, each given by its place in the journal and its SHA-256."""
    warehouse.insert("ledger.poll_files", list(files.items()))
    tables: dict[str, list[Row]] = {"ledger.polls": [], "ledger.profile_rows": []}

    def insert(least_rows: int) -> None:
        for table, rows in tables.items():
            if len(rows) >= least_rows:
                warehouse.insert(table, rows)
                rows.clear()

    for poll_id, sha256 in files.items():
        for line, session in enumerate(read_sessions(warehouse.home.archive.get(sha256)), 1):
            tables["ledger.polls"] += [(poll_id, line, *row) for row in _polls(session)]
            tables["ledger.profile_rows"] += [(poll_id, line, *row) for row in _intervals(session)]
            insert(ROWS_PER_INSERT)
    insert(1)


def _polls(session: Session) -> Iterator[Row]:
    call = (utc(session.started_at), session.modem_id, session.peer)
    if session.refusal:
        yield (*call, None, Outcome.FAILED, _as_json([session.refusal]), *[None] * 10)
    if poll := session.meter:
        end = poll.bookmark_after(Bookmark()).profile_end
        yield (
            *(*call, poll.point_code, poll.outcome, _as_json(poll.findings), poll.serial_number),
            *(len(poll.rows), end and utc(end), poll.clock_offset_s),
            *(poll.member_id, poll.member_meters, poll.power_kw),
            None if poll.counter is None else str(poll.counter),
            *(poll.counter_kwh, poll.counted_kwh),
        )


def _intervals(session: Session) -> Iterator[Row]:
    if poll := session.meter:
        for row in poll.rows:
            when = (moscow_day(row.start), utc(row.start), row.minutes)
            yield (poll.point_code, *when, *row.kwh, row.status, row.is_flagged)


def _as_json(findings: Iterable[Finding]) -> str:
    return json.dumps([[finding.code, dict(finding.facts)] for finding in findings])
