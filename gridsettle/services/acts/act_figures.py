"""Reads from a settled warehouse what acts state and rest on."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date

from gridsettle.ledger.coverage import coverage
from gridsettle.schemas.act_basis import EventOutcome, InputMessage, ObjectOutcomes
from gridsettle.schemas.acts import ActLine, EventPerformance
from gridsettle.schemas.market_time import month_end
from gridsettle.services.builds import build_on
from gridsettle.services.demand_response.targets import REACH_DAYS, SETTLEMENT
from gridsettle.store.warehouse import Warehouse

_OWN = "aggregator_id in (select unnest($aggregators::text[]))"
_IN_MONTH = "day between $month and last_day($month)"
_IN_REACH = f"day between $month - {REACH_DAYS} and last_day($month)"


def settled_months(warehouse: Warehouse) -> list[date]:
    """Return the months that have been run to their end, and are not stale."""
    stale = {each.key.day for each in build_on(warehouse).stale(SETTLEMENT)}
    return [
        month
        for month, through_day in coverage(warehouse).items()
        if through_day == month_end(month) and month not in stale
    ]


def is_settled(warehouse: Warehouse, month: date) -> bool:
    return month in settled_months(warehouse)


def lines(
    warehouse: Warehouse, month: date, aggregator_ids: Collection[str]
) -> dict[str, list[ActLine]]:
    found = defaultdict(list)
    for row in warehouse.records(
        f"""select settlement.* exclude (month), name, duration_hours,
            least_ready_days, event_ratio_without_events
        from results.settlement
        join rules.contract_terms using (aggregator_id, object_id)
        cross join rules.settings
        where {_OWN} and month = $month
            and start_date <= last_day(month) and end_date >= month
        order by aggregator_id, object_id""",
        {"month": month, "aggregators": list(aggregator_ids)},
    ):
        aggregator_id = row.pop("aggregator_id")
        found[aggregator_id].append(ActLine(**row))
    return dict(found)


def inputs(
    warehouse: Warehouse, month: date, aggregator_ids: Collection[str]
) -> dict[str, list[InputMessage]]:
    """Every message that could matter, the late and the superseded too."""
    found = defaultdict(list)
    for row in warehouse.records(
        f"""select * from (
            select unnest(aggregator_ids) as aggregator_id,
                sha256, kind, day, number, received_at, is_waived, counts
            from ledger.messages where not is_rejected and kind <> '80040' and {_IN_REACH}
        ) where {_OWN} order by day, kind, received_at, sha256""",
        {"month": month, "aggregators": list(aggregator_ids)},
    ):
        aggregator_id = row.pop("aggregator_id")
        found[aggregator_id].append(InputMessage(**row))
    return dict(found)


def outcomes(warehouse: Warehouse, month: date, aggregator_id: str) -> dict[str, ObjectOutcomes]:
    if not warehouse.has_table("marts.events"):
        return {}
    which = {"month": month, "aggregators": [aggregator_id]}
    days: defaultdict[str, dict[date, str | None]] = defaultdict(dict)
    events: defaultdict[str, dict[date, EventOutcome]] = defaultdict(dict)
    for object_id, day, reason in warehouse.rows(
        f"""select object_id, day, reason from marts.readiness
        where {_OWN} and {_IN_MONTH} order by all""",
        which,
    ):
        days[object_id][day] = reason
    for object_id, day, met, least, window in warehouse.rows(
        f"""select object_id, day, met, round(least_reduction_kwh, 3),
            list_sort(list_distinct(flatten(list(window_days))))
        from marts.events join marts.device_readiness using (aggregator_id, object_id, day)
        where {_OWN} and {_IN_MONTH} group by all order by all""",
        which,
    ):
        events[object_id][day] = EventOutcome(
            met=met, least_reduction_kwh=least, window_days=window or ()
        )
    return {name: ObjectOutcomes(days=days[name], events=events[name]) for name in days}


def performance(warehouse: Warehouse, month: date) -> tuple[EventPerformance, ...]:
    """For each day on which an event bound any object."""
    if not warehouse.has_table("marts.events"):
        return ()
    rows = warehouse.records(
        f"""select days.day, count(*) as selected, count(*) filter (ready) as ready,
            count(*) filter (ready and met) as reduced
        from (select distinct day from marts.events where {_IN_MONTH}) as days
        join rules.contract_terms on days.day between start_date and end_date
        left join marts.readiness using (object_id, day)
        left join marts.events using (object_id, day)
        group by all order by all""",
        {"month": month},
    )
    return tuple(EventPerformance(**row) for row in rows)


def news(
    warehouse: Warehouse, month: date, aggregator_id: str, before: Sequence[InputMessage]
) -> dict[str, set[str]]:
    """By object: the messages that have begun to count since `before`, and say something new.

    A resend that repeats an object's values, or that lost to another message, is no news for it.
    """
    rows = warehouse.rows(
        f"""
        with said as (
            select object_id, point_code || '/' || channel as subject, day, sha256, counts,
                day < first_contract_day as is_history, hourly_kwh::text as content,
                (device_id, day, sha256) in (
                    select (device_id, day, sha256) from intermediate.meter_days
                ) as stands
            from ledger.own_readings join rules.devices using (aggregator_id, device_id)
            where aggregator_id = $aggregator
            union all
            select object_id, 'availability', day, sha256, counts, false,
                (is_ready, list_sort(ready_device_ids))::text,
                sha256 in (select availability_sha256 from intermediate.device_days)
            from ledger.declarations join ledger.messages using (message_id, day)
            where sender = $aggregator
            union all
            select object_id, 'event', day, sha256, counts, false,
                (event_occurred, reduction_needed, start_hour)::text, true
            from ledger.notices join ledger.messages using (message_id, day)
            where aggregator_id = $aggregator
        ),
        marked as (
            select *, sha256 in (select unnest($counted::text[]))
                or (is_history and sha256 in (select unnest($known::text[]))) as counted
            from said where {_IN_REACH}
        )
        select distinct new.object_id, new.sha256
        from marked as new
        left join (from marked where counted) as old using (object_id, subject, day)
        where new.counts and new.stands and not new.counted
            and (old.sha256 is null or old.content is distinct from new.content)
        """,
        {
            "month": month,
            "aggregator": aggregator_id,
            "known": [message.sha256 for message in before],
            "counted": [message.sha256 for message in before if message.counts],
        },
    )
    found = defaultdict(set)
    for object_id, sha256 in rows:
        found[object_id].add(sha256)
    return dict(found)
