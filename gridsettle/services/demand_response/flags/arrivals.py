"""Files that count, though they cannot have come when or whence they are said to."""

from collections.abc import Iterator

from gridsettle.schemas.flags import Flag, FlagCode
from gridsettle.schemas.market_time import month_start, moscow_text
from gridsettle.services.demand_response.flags.scope import Scope

IMPOSSIBLE = """
    select sha256, day, coalesce(aggregator_ids[1], '') as aggregator_id, messages.received_at,
        messages.received_at > recorded_at + interval 5 minute as is_in_future
    from ledger.messages join (
        select arrival_id as message_id, recorded_at from ledger.arrivals
    ) using (message_id)
    where counts and day between $first and $last and (
        is_in_future or (kind = '80020' and (messages.received_at + interval 3 hour)::date <= day)
    )
"""

# Each standing notice that this home did not issue, with one that it displaces.
OVERRIDING = """
    with notices as (
        select notices.*, sha256, precedence, event_occurred and reduction_needed as is_called,
            sha256 in (select sha256 from ledger.issued_notices) as is_ours
        from ledger.notices join ledger.numbered_messages using (message_id, day)
        where counts and day between $first and $last
    ),
    standing as (
        from notices
        qualify precedence = max(precedence) over (partition by aggregator_id, object_id, day)
    )
    select aggregator_id, object_id, day, standing.sha256, list(other.sha256) as displaced,
        bool_or(other.is_called) and not standing.is_called as cancels
    from standing join notices as other using (aggregator_id, object_id, day)
    where not standing.is_ours and other.precedence < standing.precedence
        and (other.is_ours or (other.is_called and not standing.is_called))
    group by aggregator_id, object_id, day, standing.sha256, standing.is_called
"""


def impossible_arrival(scope: Scope) -> Iterator[Flag]:
    """Flag each file that counts, and is on record from the future or before its day was over."""
    for row in scope.select(IMPOSSIBLE):
        why = (
            "after it was taken in"
            if row.is_in_future
            else "before the day that it meters was over"
        )
        message = (
            f"The file is on record as of {moscow_text(row.received_at)}, {why}. "
            "`gridsettle restamp` corrects that, and `gridsettle withdraw` takes the file back."
        )
        subject = (row.aggregator_id, "", None, row.day)
        yield Flag(FlagCode.IMPOSSIBLE_ARRIVAL, *subject, message, [row.sha256])


def notice_not_ours(scope: Scope) -> Iterator[Flag]:
    """Flag each notice from elsewhere that cancels a call, or overrides a notice of this home."""
    for row in scope.select(OVERRIDING):
        what = "cancels a call" if row.cancels else "overrides this home's own notice"
        money = None
        if row.cancels:
            money = scope.sum_resting_on(row.object_id, month_start(row.day), unbound_events=1)
        subject = (row.aggregator_id, row.object_id, None, row.day)
        message = f"A notice that this home did not issue {what}."
        yield Flag(FlagCode.NOTICE_NOT_OURS, *subject, message, [*row.displaced, row.sha256], money)
