"""One day's business: what is due, what has come, and who is called."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

from gridsettle.schemas.errors import NotAllowedError
from gridsettle.schemas.market_time import due_at, first_open_day, is_past_due, moscow_day
from gridsettle.schemas.messages import Kind
from gridsettle.schemas.working_days import is_working_day
from gridsettle.services.demand_response.events.event_calls import latest_call
from gridsettle.services.intake.deadlines import Deadline, Timeliness, deadlines, owed_here
from gridsettle.services.viewing.scope import OWN_FILE, OWN_ROW, Scope

# After this long without a message, a home is one of past data.
SILENCE = timedelta(days=31)
LONGEST_HOLIDAY_DAYS = 31
CALLS = f"""
    select object_id, notices.day, start_hour, start_hour + duration_hours - 1, capacity_mw
    from ledger.notices join ledger.numbered_messages using (message_id)
    join rules.contract_terms using (aggregator_id, object_id)
    where counts and notices.day = $day and $day between start_date and end_date and {OWN_ROW}
    qualify precedence = max(precedence) over (partition by object_id)
        and event_occurred and reduction_needed
    order by object_id
"""


class Call(NamedTuple):
    """An object that the standing notice calls, with its first and last hour."""

    object_id: str
    day: date
    start_hour: int
    end_hour: int
    capacity_mw: Decimal


@dataclass(frozen=True)
class Due:
    """One deadline, and how each aggregator that owes the message stands against it."""

    kind: Kind
    day: date
    due_at: datetime
    owed: Sequence[Deadline]

    @property
    def absent(self) -> list[Deadline]:
        """Those whose message has not come in time, whether or not it still can."""
        kept = (Timeliness.ON_TIME, Timeliness.WAIVED)
        return [each for each in self.owed if each.status not in kept]


def opening_day(scope: Scope) -> date:
    """Return today, or in a home of past data the last day that has any."""
    today = moscow_day(scope.now())
    [(last, ends)] = scope.rows(
        # Of the whole home: one aggregator's silence must not hide what it owes today.
        f"""select max(day), (select max(end_date) from rules.contract_terms where {OWN_ROW})
        from ledger.messages where kind in ('80020', 'availability') and not is_rejected"""
    )
    if last is None or ends is None:
        return today
    # The last day's metering is owed on the day after the contract has ended.
    is_over = ends < today - timedelta(1) or last < today - SILENCE
    return min(last, ends, today) if is_over else today


def working_day(scope: Scope, day: date, step: int) -> date:
    """Return the working day after this day, or with a `step` of -1 the one before it."""
    days = (day + timedelta(step * count) for count in range(1, LONGEST_HOLIDAY_DAYS))
    calendar = scope.registry.calendar
    return next((each for each in days if is_working_day(each, calendar)), day + timedelta(step))


def due(scope: Scope, kind: Kind, day: date) -> Due:
    """Return who owes, or is owed, one kind of message for a delivery day."""
    now, deadline = scope.now(), due_at(kind, day)
    assert deadline is not None
    is_over = is_past_due(kind, day, now)

    def owed() -> list[Deadline]:
        rows = deadlines(scope.warehouse, scope.registry, day, day, now, [kind])
        return owed_here(scope.warehouse, rows) if is_over else rows

    rows = scope.snapshot.remembered(("due", kind, day, is_over), owed)
    return Due(kind, day, deadline, [row for row in rows if scope.sees(row.aggregator_id)])


def dues_of(scope: Scope, day: date) -> list[Due]:
    """Return the day's three deadlines. Around days off, they are the nearest working days'."""
    ahead, behind = working_day(scope, day, 1), working_day(scope, day, -1)
    # On the contracts' last day, that day's own messages are all there is to show.
    if not due(scope, Kind.AVAILABILITY, ahead).owed:
        ahead = day
    wanted = ((Kind.AVAILABILITY, ahead), (Kind.METERING, behind), (Kind.EVENT, ahead))
    return [due(scope, *each) for each in wanted]


def next_due(scope: Scope) -> list[Due]:
    """Return the first availability and the first metering that can still be sent, by deadline."""
    found = []
    for kind in (Kind.AVAILABILITY, Kind.METERING):
        day = first_open_day(scope.now()) - timedelta(1)
        for _ in range(5):
            day = working_day(scope, day, 1)
            if not is_past_due(kind, day, scope.now()) and (each := due(scope, kind, day)).absent:
                found.append(each)
                break
    return sorted(found, key=lambda each: each.due_at)


def calls(scope: Scope, day: date) -> list[Call]:
    """Return the objects that are called for a day, by notices that count."""
    return [Call(*row) for row in scope.rows(CALLS, day=day)]


def objects_decided(scope: Scope, day: date) -> int:
    """Return how many objects the operator's latest call names, whether or not it has gone out."""
    scope.must_see_all()
    call = scope.remembered(("call", day), lambda: latest_call(scope.warehouse, day))
    return len(call.start_hours) if call else 0


def late_files(scope: Scope, first: date, last: date) -> list[tuple[str, str, date, str]]:
    """Return the hash, kind, day and sender of each late message that no timely one makes good."""
    sql = f"""select sha256, kind, day, sender from ledger.message_status
        where kind in ('80020', 'availability') and day between $first and $last and {OWN_FILE}
        qualify status = 'late'
            and not bool_or(status = 'accepted') over (partition by sender, kind, day)
        order by day desc, received_at"""
    return scope.rows(sql, first=first, last=last)


def target_inputs(scope: Scope, object_id: str, day: date) -> tuple[object, ...]:
    """Return a mark that changes when an object's target can, and not with others' messages."""
    owner, now = scope.owner_of(object_id), scope.now()
    if not scope.registry.term_on(object_id, day) or not is_working_day(
        day, scope.registry.calendar
    ):
        raise NotAllowedError("A target exists only for a working day under contract.")
    sql = """select sum(hash(message_id, counts, is_withdrawn)) from ledger.all_messages
        where list_contains(aggregator_ids, $owner) and day <= $day"""
    [(messages,)] = scope.rows(sql, owner=owner, day=day)
    return messages, scope.snapshot.version.version, moscow_day(now), first_open_day(now)
