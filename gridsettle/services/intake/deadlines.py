"""Who owed which message for which day, and whether it came."""

from collections import Counter
from collections.abc import Collection
from datetime import date, datetime, timedelta
from enum import StrEnum
from typing import NamedTuple

from gridsettle.schemas.market_time import (
    DEADLINES,
    days_between,
    is_past_due,
    month_end,
    moscow_day,
)
from gridsettle.schemas.market_time import due_at as deadline_of
from gridsettle.schemas.messages import Kind
from gridsettle.schemas.registry import ContractTerm, Registry
from gridsettle.schemas.table import Table
from gridsettle.schemas.working_days import is_working_day
from gridsettle.store.warehouse import Warehouse


class Timeliness(StrEnum):
    ON_TIME = "on_time"
    WAIVED = "waived"
    LATE = "late"
    MISSING = "missing"
    PENDING = "pending"


class Deadline(NamedTuple):
    day: date
    aggregator_id: str
    kind: Kind
    due_at: datetime | None
    received_at: datetime | None
    status: Timeliness


# One timely message keeps the deadline, however late its corrections are.
BEST_ARRIVALS = """
    select day, aggregator_id, kind, received_at,
        case when not is_past_due then 'on_time' when is_waived then 'waived' else 'late' end
    from (
        select *, unnest(aggregator_ids) as aggregator_id from ledger.messages
        where not is_rejected and day between ? and ?
    )
    qualify row_number() over (
        partition by day, aggregator_id, kind
        order by is_past_due, is_past_due and not is_waived, received_at
    ) = 1
"""


def deadlines(
    warehouse: Warehouse,
    registry: Registry,
    first: date,
    last: date,
    now: datetime,
    kinds: Collection[Kind] = tuple(DEADLINES),
) -> list[Deadline]:
    """A message is owed for each working day on which the aggregator has a contract."""
    arrived = {
        (day, aggregator_id, kind): (received_at, Timeliness(status))
        for day, aggregator_id, kind, received_at, status in warehouse.rows(
            BEST_ARRIVALS, [first, last]
        )
    }
    rows = []
    for day in days_between(first, last):
        owed = [(kind, deadline_of(kind, day), _absence(kind, day, now)) for kind in kinds]
        for aggregator_id in serving_aggregators(registry, day):
            for kind, due_at, absence in owed:
                outcome = arrived.get((day, aggregator_id, kind), (None, absence))
                rows.append(Deadline(day, aggregator_id, kind, due_at, *outcome))
    return rows


def count_absent(
    warehouse: Warehouse, registry: Registry, first: date, last: date, now: datetime
) -> Counter[tuple[str, Timeliness]]:
    """Of what the aggregators owed. Each costs them a day, however well the run went."""
    kinds = (Kind.AVAILABILITY, Kind.METERING)
    return Counter(
        (owed.kind.name.lower(), owed.status)
        for owed in deadlines(warehouse, registry, first, last, now, kinds)
        if owed.status in (Timeliness.LATE, Timeliness.MISSING)
    )


def _absence(kind: Kind, day: date, now: datetime) -> Timeliness:
    return Timeliness.MISSING if is_past_due(kind, day, now) else Timeliness.PENDING


def serving_aggregators(registry: Registry, day: date) -> list[str]:
    if not is_working_day(day, registry.calendar):
        return []
    return [
        aggregator_id
        for aggregator_id, spans in registry.contract_spans.items()
        if any(first <= day <= last for first, last in spans)
    ]


def contracts_in_force(warehouse: Warehouse) -> Registry:
    """The part of the registry that deadlines depend on, without parsing its files again."""
    terms = [ContractTerm(**term) for term in warehouse.records("from rules.contract_terms")]
    return Registry(terms=terms, calendar=dict(warehouse.rows("from rules.calendar_overrides")))


def deadline_table(
    warehouse: Warehouse, registry: Registry, month: date | None, now: datetime
) -> Table:
    first, last = (month, month_end(month)) if month else _days_so_far(registry, now)
    return Table(Deadline._fields, deadlines(warehouse, registry, first, last, now))


def _days_so_far(registry: Registry, now: datetime) -> tuple[date, date]:
    """From the first contract day through the next working day."""
    next_day = moscow_day(now) + timedelta(1)
    if not registry.terms:
        return next_day, next_day
    last = max(term.end_date for term in registry.terms)
    while next_day < last and not is_working_day(next_day, registry.calendar):
        next_day += timedelta(1)
    return min(term.start_date for term in registry.terms), min(next_day, last)
