"""The operator's decision to call an event, or to call it off."""

from collections.abc import Mapping
from datetime import date, datetime
from typing import NamedTuple

from gridsettle.ledger.replay import replay
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.journal import EventCall
from gridsettle.schemas.market_time import month_end, month_start
from gridsettle.schemas.rules import Rules
from gridsettle.schemas.working_days import is_working_day
from gridsettle.store.warehouse import Warehouse


class Call(NamedTuple):
    call_id: int
    start_hours: Mapping[str, int]  # by object


# A late call is counted too, as a waiver could still make it bind. A late withdrawal frees no day.
EVENT_DAYS = """
    with notices as (
        select notices.*, counts, precedence
        from ledger.notices join ledger.numbered_messages using (message_id)
        where notices.day between $first and $last
    ),
    standing as (
        select day, event_occurred and reduction_needed as is_called from notices
        window rivals as (partition by day, aggregator_id, object_id)
        qualify precedence in (
            max(precedence) over rivals, max(precedence) filter (counts) over rivals
        )
    ),
    unsent as (
        select day, cardinality(start_hours) > 0 as is_called from ledger.event_calls as calls
        where day between $first and $last
        qualify call_id = max(call_id) over (partition by day) and not exists (
            select 1 from ledger.issued_notices as issued join ledger.messages using (sha256)
            where issued.call_id = calls.call_id
        )
    )
    select distinct day from (from standing union all from unsent) where is_called order by day
"""


def event_days(warehouse: Warehouse, month: date) -> list[date]:
    """The days of the month with an event, whether we wrote its notices or took them in."""
    span = {"first": month_start(month), "last": month_end(month)}
    return [day for (day,) in warehouse.rows(EVENT_DAYS, span)]


def latest_call(warehouse: Warehouse, day: date) -> Call | None:
    sql = "select call_id, start_hours from ledger.event_calls where day = ? order by call_id"
    calls = warehouse.rows(sql, [day])
    return Call(*calls[-1]) if calls else None


def callers(warehouse: Warehouse, day: date) -> set[str]:
    sql = "select called_by from ledger.event_calls where day = ?"
    return {name for (name,) in warehouse.rows(sql, [day])}


def check_call(
    warehouse: Warehouse, rules: Rules, day: date, start_hours: Mapping[str, int]
) -> None:
    if not is_working_day(day, rules.registry.calendar):
        raise GridsettleError(f"{day} is not a working day, so no event can be called for it.")
    others = [other for other in event_days(warehouse, day) if other != day]
    if start_hours and len(others) >= (limit := rules.settings.daily.events_per_month):
        raise GridsettleError(
            f"A month may have {limit} events, and {day:%Y-%m} has had its share: "
            f"{', '.join(map(str, others)) or 'see events_per_month'}. No notice was issued."
        )
    for object_id, start_hour in start_hours.items():
        term = rules.registry.term_on(object_id, day)
        if term is None:
            raise GridsettleError(f"Object {object_id} has no contract on {day}. Check its id.")
        if start_hour > term.latest_start_hour:
            raise GridsettleError(
                f"Object {object_id} reduces for {term.duration_hours} hours, which from hour "
                f"{start_hour} would not end within the day. Start by hour "
                f"{term.latest_start_hour}, or call other objects."
            )


def record_call(
    warehouse: Warehouse, day: date, start_hours: Mapping[str, int], called_by: str, now: datetime
) -> None:
    """The same call again changes nothing."""
    latest = latest_call(warehouse, day)
    if latest is None or latest.start_hours != start_hours:
        call = EventCall(day=day, start_hours=start_hours, called_by=called_by, recorded_at=now)
        warehouse.home.journal.append([call])
        replay(warehouse)
