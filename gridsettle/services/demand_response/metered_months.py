"""A month of 80020 values for each registered channel. `meter_days` says which message wins."""

from collections import defaultdict
from datetime import date

from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.market_time import days_between, month_end
from gridsettle.schemas.messages import Kind
from gridsettle.schemas.reconciliation import Channel, LateMessage, MeteredDay, MeteredMonth
from gridsettle.services.builds import build_on
from gridsettle.services.demand_response.targets import HISTORY
from gridsettle.store.warehouse import Warehouse

# Devices that share a channel differ only in where their history ends. The earliest is taken.
CHANNELS = """
    select
        point_code,
        channel,
        first(device_id order by first_contract_day, device_id) as device_id,
        bool_or(start_date <= $last and end_date >= $first) as is_contracted
    from rules.meters
    join rules.devices using (device_id)
    join rules.contract_terms using (object_id, aggregator_id)
    where aggregator_id = $aggregator
    group by all
    order by point_code, channel
"""
WINNERS = """
    select device_id, point_code, channel, day, total_kwh, own_readings.unusable_code
    from intermediate.meter_days
    join ledger.own_readings using (aggregator_id, device_id, point_code, channel, day, sha256)
    where aggregator_id = $aggregator and day between $first and $last
"""
LATE = """
    select device_id, point_code, channel, day, sha256, received_at, total_kwh
    from ledger.own_readings
    where aggregator_id = $aggregator and day between $first and $last and not counts
    order by received_at, sha256
"""
REJECTED_DAYS = f"""
    select day from ledger.messages
    where sender = $aggregator and day between $first and $last
    and is_rejected and kind = '{Kind.METERING}'
"""


WANTED_DAYS = """
    select count(*) from build.partitions
    where target = 'history' and owner = $aggregator and day between $first and $last
"""


def metered_months(warehouse: Warehouse, aggregator_id: str, month: date) -> list[MeteredMonth]:
    """Refuses a month that is stale or not run to its end: its sums would be wrong."""
    scope = {"aggregator": aggregator_id, "first": month, "last": month_end(month)}
    channels = warehouse.rows(CHANNELS, scope)
    if not channels:
        return []
    days = list(days_between(month, month_end(month)))
    stale = build_on(warehouse).stale(HISTORY, first=month, last=days[-1])
    is_stale = any(each.key.owner == aggregator_id for each in stale)
    if is_stale or warehouse.value(WANTED_DAYS, scope) < len(days):
        is_contracted = any(is_contracted for *_, is_contracted in channels)
        raise GridsettleError(_why_unbuilt(aggregator_id, month, is_contracted, is_stale))

    winners = {row[:4]: row[4:] for row in warehouse.rows(WINNERS, scope)}
    late = defaultdict(list)
    for row in warehouse.rows(LATE, scope):
        late[row[:4]].append(LateMessage(*row[4:]))
    rejected = {day for (day,) in warehouse.rows(REJECTED_DAYS, scope)}

    def metered(device_id: str, channel: Channel, day: date) -> MeteredDay:
        key = (device_id, *channel, day)
        total_kwh, unusable_code = winners.get(key, (None, None))
        return MeteredDay(day, total_kwh, unusable_code, late.get(key, ()), day in rejected)

    months = []
    for point_code, code, device_id, is_contracted in channels:
        channel = Channel(point_code, code)
        own_days = [metered(device_id, channel, day) for day in days]
        months.append(MeteredMonth(aggregator_id, channel, is_contracted, own_days))
    return months


def _why_unbuilt(aggregator_id: str, month: date, is_contracted: bool, is_stale: bool) -> str:
    mend = f"Run `gridsettle run --month {month:%Y-%m}`"
    if is_stale:
        return f"Inputs have changed since {month:%Y-%m} was built, so it is stale. {mend} first."
    if not is_contracted:
        return f"{aggregator_id} has no contract in {month:%Y-%m}. Check the month."
    return f"{month:%Y-%m} has not been run to its end. {mend} once the month is over."
