"""A month's money by aggregator and by object, its calendar, and its acts."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from gridsettle.schemas.acts import Act
from gridsettle.schemas.errors import NotFoundError
from gridsettle.schemas.journal import IssuedAct
from gridsettle.schemas.market_time import days_between, month_end
from gridsettle.schemas.table import Table
from gridsettle.schemas.working_days import is_working_day
from gridsettle.services.acts import disputes, issued_acts
from gridsettle.services.results.queries import ACTS, IS_PENDING
from gridsettle.services.viewing.scope import OWN_ROW, Scope
from gridsettle.services.viewing.tables import computed

COUNTS = ("ready_days", "working_days", "events_met", "events_called")
SUMS = ("earned", "lost", "open")
CALENDAR = f"""
    select object_id, day, if(ready, null, if({IS_PENDING}, 'pending', reason)),
        events.start_hour is not null, if({IS_PENDING}, null, met)
    from marts.readiness left join marts.events using (aggregator_id, object_id, day)
    where day between $month and last_day($month) and {OWN_ROW}
        and object_id in (select unnest($objects::text[]))
"""


class CalendarDay(NamedTuple):
    """An object's day. It is ready if there is no `reason`, and `met` is None while pending."""

    reason: str | None
    has_event: bool
    met: bool | None


@dataclass(frozen=True)
class ActOnRecord:
    """One version of an act, with its documents and what has been said to its lines."""

    act: Act
    files: Mapping[str, str]
    is_latest: bool
    stands: bool
    cost_now: Decimal
    positions: Sequence[disputes.Position]


def objects_of(scope: Scope, month: date) -> Table:
    """Return each object's month: its days, its events, and what is earned, lost and open."""

    def table() -> Table:
        sums = {row["object_id"]: row for row in computed(scope, "month_so_far", month).records()}
        sql = f"""select object_id, aggregator_id, {", ".join(COUNTS)}, cost from results.settlement
            where month = $month and {OWN_ROW} order by object_id"""
        names = scope.names()
        # An object that has left the registry keeps its cost until the next run.
        rows = [
            (name, names.get(name), *figures, *(sums.get(name, {}).get(s) for s in SUMS[1:]))
            for name, *figures in scope.fetch(sql, month=month)
        ]
        return Table(("object_id", "name", "aggregator_id", *COUNTS, *SUMS), rows)

    return scope.remembered(("objects", month), table)


def aggregators_of(scope: Scope, month: date) -> Table:
    """Return the month's figures, added up for each aggregator."""

    def table() -> Table:
        owned = defaultdict(list)
        for row in objects_of(scope, month).records():
            owned[row["aggregator_id"]].append(row)
        rows = [
            (name, scope.names().get(name), len(own), *totals(own).values())
            for name, own in sorted(owned.items())
        ]
        return Table(("aggregator_id", "name", "objects", *COUNTS, *SUMS), rows)

    return scope.remembered(("aggregators", month), table)


def totals(rows: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    """Add up a month's figures. A sum that lacks a part is unknown, and not smaller."""
    listed = list(rows)
    cells = {column: [row[column] for row in listed] for column in (*COUNTS, *SUMS)}
    return {column: None if None in own or not own else sum(own) for column, own in cells.items()}


def working_days(scope: Scope, month: date) -> list[date]:
    """Return the month's working days."""
    days = days_between(month, month_end(month))
    return [day for day in days if is_working_day(day, scope.registry.calendar)]


def calendar(
    scope: Scope, month: date, object_ids: Iterable[str]
) -> dict[tuple[str, date], CalendarDay]:
    """Return each day of these objects that has been run, by object and day."""
    if not scope.has_table("marts.events"):
        return {}
    rows = scope.rows(CALENDAR, month=month, objects=tuple(object_ids))
    return {(object_id, day): CalendarDay(*rest) for object_id, day, *rest in rows}


def latest_acts(scope: Scope) -> Table:
    """Return the last version of each act, newest month first, with the lines not yet agreed."""
    sql = f"""select strftime(month, '%Y-%m'), aggregator_id, version, cost, vat, total, stands
        from {ACTS} where is_latest and {OWN_ROW} order by month desc, aggregator_id"""
    standing = {position.line: position.status for position in positions(scope)}
    said: defaultdict[tuple[object, ...], list[str]] = defaultdict(list)
    for line, status in standing.items():
        said[line[:3]].append(status)
    rows = [
        (*row[:2], scope.names().get(row[1]), *row[2:], own.count("accepted"), own.count("open"))
        for row in scope.rows(sql)
        for own in [said[row[:3]]]
    ]
    figures = ("version", "cost", "vat", "total", "stands", "lines_accepted", "open_disputes")
    return Table(("month", "aggregator_id", "name", *figures), rows)


def positions(scope: Scope) -> list[disputes.Position]:
    """Return every acceptance and dispute that the reader may see, oldest first."""
    key = ("positions", scope.home.journal.end())
    every = scope.snapshot.remembered(key, lambda: disputes.positions(scope.home))
    return [position for position in every if scope.sees(position.aggregator_id)]


def act(scope: Scope, month: date, aggregator_id: str, version: int) -> ActOnRecord:
    """Return one version of an aggregator's act."""
    sql = f"""select is_latest, stands, cost_now from {ACTS}
        where month = $month and aggregator_id = $whose and version = $version and {OWN_ROW}"""
    if not (rows := scope.rows(sql, month=month, whose=aggregator_id, version=version)):
        raise NotFoundError("There is no such act.")

    def read() -> tuple[IssuedAct, Act]:
        [entry] = (
            each
            for each in issued_acts.issued(scope.home, month)
            if (each.aggregator_id, each.version) == (aggregator_id, version)
        )
        return entry, issued_acts.act_of(scope.home, entry)

    which = (f"{month:%Y-%m}", aggregator_id, version)
    entry, record = scope.remembered(("act", which), read)
    is_latest, stands, cost_now = rows[0]
    said = [position for position in positions(scope) if position.line[:3] == which]
    return ActOnRecord(record, entry.files, is_latest, stands, cost_now, said)


def act_document(scope: Scope, month: date, aggregator_id: str, version: int, name: str) -> bytes:
    """Return one of an act's documents, from the archive."""
    if not (sha256 := act(scope, month, aggregator_id, version).files.get(name)):
        raise NotFoundError("There is no such file.")
    return scope.home.archive.get(sha256)
