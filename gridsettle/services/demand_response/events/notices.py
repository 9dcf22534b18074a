"""Event notices that we write: issued first, and an arrival in the ledger once they go out."""

from collections.abc import Collection, Iterator
from datetime import date, datetime
from typing import NamedTuple

from gridsettle.ledger.replay import replay
from gridsettle.parsers.messages.writing import write_event
from gridsettle.schemas.journal import IssuedNotice
from gridsettle.schemas.messages import Kind, ObjectNotice
from gridsettle.schemas.rules import Rules
from gridsettle.schemas.table import Table
from gridsettle.services.demand_response.events.event_calls import Call, latest_call
from gridsettle.services.intake.deadlines import serving_aggregators
from gridsettle.store.warehouse import Warehouse


class WaitingNotice(NamedTuple):
    sha256: str
    file: str
    aggregator_id: str
    goes_by_mail: bool
    issued_at: datetime


NOTICES_SO_FAR = """
    select aggregator_id, max(number), max(call_id) from (
        select aggregator_id, number, call_id from ledger.issued_notices where day = $day
        union all
        select unnest(aggregator_ids), number, null from ledger.messages
        where day = $day and kind = 'event' and not is_rejected
    ) group by aggregator_id
"""


def issue(
    warehouse: Warehouse, rules: Rules, day: date, declared: Collection[str], now: datetime
) -> int:
    """Writes to each aggregator that has no notice for the day, or none since the latest call."""
    call = latest_call(warehouse, day)
    so_far = {name: rest for name, *rest in warehouse.rows(NOTICES_SO_FAR, {"day": day})}
    occurred = call is not None and any(name in declared for name in call.start_hours)
    issued = []
    for aggregator_id in serving_aggregators(rules.registry, day):
        last_number, last_call_id = so_far.get(aggregator_id, (0, None))
        if aggregator_id in so_far and (call is None or call.call_id == last_call_id):
            continue
        number = last_number + 1
        content = write_event(
            aggregator_id=aggregator_id,
            day=day,
            number=number,
            occurred=occurred,
            notices=list(_object_notices(rules, aggregator_id, day, call, declared)),
        )
        issued.append(
            IssuedNotice(
                sha256=warehouse.home.archive.put(content),
                file=f"{Kind.EVENT}_{aggregator_id}_{day:%Y%m%d}_{number}.xml",
                day=day,
                aggregator_id=aggregator_id,
                number=number,
                call_id=call.call_id if call else None,
                goes_by_mail=bool(rules.settings.smtp.host),
                recorded_at=now,
            )
        )
    warehouse.home.journal.append(issued)
    replay(warehouse)
    return len(issued)


def waiting(warehouse: Warehouse) -> list[WaitingNotice]:
    """Issued, and not yet known to have gone out."""
    rows = warehouse.rows("""
        select sha256, file, aggregator_id, goes_by_mail, issued_at
        from ledger.issued_notices anti join ledger.arrivals using (sha256) order by notice_id
    """)
    return [WaitingNotice(*row) for row in rows]


def latest_issued(warehouse: Warehouse, day: date) -> Table:
    """Each aggregator's last notice of ours, and how many objects it calls once it has gone out."""
    rows = warehouse.rows(
        """
        select issued.aggregator_id, issued.file, coalesce(status, 'unsent'), (
            select count(*) from ledger.notices
            where notices.message_id = message_status.message_id and reduction_needed
        ) * if(status is null, null, 1)
        from ledger.issued_notices as issued left join ledger.message_status using (sha256)
        where issued.day = ?
        qualify notice_id = max(notice_id) over (partition by issued.aggregator_id)
        order by issued.aggregator_id
        """,
        [day],
    )
    return Table(("aggregator_id", "file", "status", "objects_called"), rows)


def declared_objects(warehouse: Warehouse, day: date) -> set[str]:
    """By rule 2, as the models last built it."""
    if not warehouse.has_table("intermediate.device_days"):
        return set()
    sql = """select distinct object_id from intermediate.device_days
        where day = ? and is_declared and is_under_contract"""
    return {object_id for (object_id,) in warehouse.rows(sql, [day])}


def _object_notices(
    rules: Rules, aggregator_id: str, day: date, call: Call | None, declared: Collection[str]
) -> Iterator[ObjectNotice]:
    for term in rules.registry.terms_of(aggregator_id):
        if term.covers(day):
            hour = call.start_hours.get(term.object_id, 0) if call else 0
            hour = hour if term.object_id in declared else 0
            yield ObjectNotice(aggregator_id, term.object_id, hour > 0, hour)
