"""Changes of readings, meters and dates that came after an event, or too close to it."""

from collections.abc import Iterator
from datetime import date

from gridsettle.ledger.rule_versions import RuleVersion
from gridsettle.schemas.flags import Flag, FlagCode
from gridsettle.schemas.journal import RulesInForce
from gridsettle.schemas.market_time import month_start, moscow_text
from gridsettle.schemas.registry import Registry
from gridsettle.services.demand_response.flags.scope import PRELUDE, Scope, counted, listed

EVENTS = f"""{PRELUDE}
    called as (
        select audited.* from audited semi join marts.events using (object_id, day)
        where is_ready and window_days is not null
    )"""

# A day's first metering, and a correction within its deadline, come in the usual course.
RESENT = f"""{EVENTS},
    sent as (
        select called.aggregator_id, object_id, called.device_id,
            called.day as event_day, readings.day,
            readings.point_code, readings.channel, readings.sha256, received_at, hourly_kwh,
            won.day is not null as is_winner
        from called
        left join marts.eligibility using (aggregator_id, device_id, month)
        join ledger.own_readings as readings using (aggregator_id, device_id)
        left join intermediate.meter_days as won
            on (won.aggregator_id, won.device_id, won.day, won.point_code, won.channel, won.sha256)
            = (readings.aggregator_id, readings.device_id, readings.day, readings.point_code,
                readings.channel, readings.sha256)
        where list_contains(window_days || rrmse_days, readings.day)
    )
    select new.aggregator_id, new.object_id, device_id, event_day, list(distinct day) as days,
        max(new.received_at) as received_at, list(old.sha256) || list(new.sha256) as files
    from sent as new join sent as old using (device_id, event_day, day, point_code, channel)
    where new.is_winner and old.received_at < new.received_at
        and old.hourly_kwh is distinct from new.hourly_kwh
        and new.received_at + interval 3 hour >= greatest(event_day, day + interval 36 hour)
    group by all
"""

# In a replacement one meter ends and another begins, with the same sign, on the same night.
METERS = f"""{EVENTS},
    steps as (
        select device_id, sign, unnest([start_date, end_date + 1]) as since,
            unnest([1, -1]) as step, point_code || '/' || channel as meter
        from rules.meters
    ),
    changes as (
        select device_id, since, sum(step) > 0 as is_added, list(meter order by meter) as meters
        from steps group by device_id, since, sign having sum(step) != 0
    )
    select aggregator_id, object_id, device_id, day, since, is_added, meters
    from called join changes using (device_id) where since > window_days[1] and since <= day
"""

# Each standing call, with the devices that its object's standing declaration names as ready.
CALLS = """
    with calls as (
        select notices.*, sha256, received_at from ledger.notices
        join ledger.numbered_messages using (message_id, day)
        where counts and day between $first and $last
        qualify precedence = max(precedence) over (partition by aggregator_id, object_id, day)
    ),
    declared as (
        select sender as aggregator_id, object_id, day, is_ready, ready_device_ids
        from ledger.declarations join ledger.numbered_messages using (message_id, day)
        where counts and day between $first and $last
        qualify precedence = max(precedence) over (partition by sender, object_id, day)
    )
    select calls.*, ready_device_ids, met
    from calls join declared using (aggregator_id, object_id, day)
    left join marts.events using (object_id, day)
    where event_occurred and reduction_needed and is_ready
"""


def resent_after_event(scope: Scope) -> Iterator[Flag]:
    """Flag each event whose window or RRMSE days were sent again, with other values, after it."""
    for row in scope.select(RESENT):
        message = (
            f"{counted(len(row.days), 'day')} behind this event's baseline ({listed(row.days)}) "
            f"came again with other values, at {moscow_text(row.received_at)}, when the event was "
            "known."
        )
        money = scope.sum_resting_on(
            row.object_id, month_start(row.event_day), events=[row.event_day]
        )
        subject = (row.aggregator_id, row.object_id, row.device_id, row.event_day)
        yield Flag(FlagCode.RESENT_AFTER_EVENT, *subject, message, row.files, money)


def meter_changed(scope: Scope) -> Iterator[Flag]:
    """Flag each event whose load is not measured by the meters that measured its window."""
    for row in scope.select(METERS):
        message = (
            f"From {row.since} a meter was {'added' if row.is_added else 'removed'} "
            f"({', '.join(row.meters)}), so this event and its window are not measured alike."
        )
        money = scope.sum_resting_on(row.object_id, month_start(row.day), events=[row.day])
        subject = (row.aggregator_id, row.object_id, row.device_id, row.day)
        yield Flag(FlagCode.METER_CHANGED, *subject, message, [], money)


def notice_taken_back(scope: Scope) -> Iterator[Flag]:
    """Flag each call of a device that was under contract when it went out, and no longer is."""
    calls = [
        (row, gone)
        for row in scope.select(CALLS)
        if (
            gone := set(row.ready_device_ids)
            - _contracted(scope.rules.registry, row.object_id, row.day)
        )
    ]
    home = scope.warehouse.home
    versions = [
        line
        for line in (home.journal.read() if calls else ())
        if isinstance(line.entry, RulesInForce)
    ]
    for row, gone in calls:
        # The rules that judge an arrival are journalled after it.
        then = next(entry for position, entry in versions if position > row.message_id)
        assert isinstance(then, RulesInForce)
        registry = RuleVersion.archived(home.archive, then).rules.registry
        for device_id in sorted(gone & _contracted(registry, row.object_id, row.day)):
            message = (
                f"The device was under contract and declared when it was called, at "
                f"{moscow_text(row.received_at)}. A later edit of the registry takes that back"
                f"{', and the event with it' if row.met is None else ''}."
            )
            money = scope.sum_resting_on(
                row.object_id,
                month_start(row.day),
                events=[row.day],
                unbound_events=row.met is None,
            )
            subject = (row.aggregator_id, row.object_id, device_id, row.day)
            yield Flag(FlagCode.NOTICE_TAKEN_BACK, *subject, message, [row.sha256], money)


def _contracted(registry: Registry, object_id: str, day: date) -> set[str]:
    devices = registry.devices_on(object_id, day) if registry.term_on(object_id, day) else []
    return {device.device_id for device in devices}
