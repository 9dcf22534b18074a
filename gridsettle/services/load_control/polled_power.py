"""The power that polling has read, as load control's readings."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from gridsettle.schemas.load_control import CLOCK_DRIFT, ControlRules, PowerReading
from gridsettle.store.warehouse import Warehouse, utc


def polled_days(*delays: timedelta) -> str:
    """Return SQL for a fact about the polls of each planned day, each moved by these delays."""
    moments = ", ".join(f"quarter + to_seconds({delay.total_seconds()})" for delay in delays)
    market_day = "timezone(market.timezone, timezone('UTC', {}))::date"
    return f"""
        select '', {market_day.format("moment")} as day, (count(*), sum(polls), max(latest))
        from (
            select unnest([{moments}]) as moment, polls, latest from (
                select time_bucket(interval 15 minute, started_at) as quarter,
                    count(*) as polls, max(poll_id) as latest
                from ledger.polls where power_kw is not null and started_at >= (
                    select min(time) - interval 2 day from ledger.control_plans
                ) group by all
            )
        ) cross join rules.market
        where day in (
            select {market_day.format("time")}
            from (select distinct time from ledger.control_plans) cross join rules.market
        ) group by all"""


def with_polled_power(
    warehouse: Warehouse,
    stated: Sequence[PowerReading],
    rules: ControlRules,
    first: datetime,
    end: datetime,
) -> list[PowerReading]:
    """Add each member's polled power to the readings of files, which win where both have one.

    A meter's first reading in an interval counts. A member has a power only if all its meters do.
    """
    step = timedelta(minutes=rules.interval_minutes)
    rows = warehouse.rows(
        """select 'archive/files/' || sha256[:2] || '/' || sha256, line, member_id, slot, power_kw
        from (
            select member_id, slot, sum(power_kw) as power_kw,
                max(poll_id) as poll_id, arg_max(line, (poll_id, line)) as line
            from (
                select *, time_bucket($step::interval, started_at, $first::timestamp) as slot
                from ledger.polls
                where power_kw is not null and started_at >= $first and started_at < $end
                qualify row_number() over (partition by point_code, slot order by started_at) = 1
            ) group by member_id, slot having count(*) = max(member_meters)
        ) join ledger.poll_files using (poll_id) order by slot, member_id""",
        {"step": step, "first": first, "end": end},
    )
    polled = [
        PowerReading(file, line, member_id, utc(slot) + rules.stamp_delay, power_kw)
        for file, line, member_id, slot, power_kw in rows
    ]

    def place(reading: PowerReading) -> tuple[str, int]:
        assert reading.time
        return reading.member_id, (reading.time + CLOCK_DRIFT - rules.stamp_delay - first) // step

    filled = {place(each) for each in stated if each.power_kw is not None}
    added = {place(each): each for each in polled if place(each) not in filled}
    return [*(each for each in stated if place(each) not in added), *added.values()]
