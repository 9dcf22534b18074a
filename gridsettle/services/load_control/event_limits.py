"""The limits that demand response's events put on the plans of devices."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from gridsettle.schemas.load_control import ControlRules, Plan
from gridsettle.store.warehouse import Warehouse, utc

LIMITS_BY_DAY = """
    select '', timezone(market.timezone, timezone('UTC', starts_at))::date,
        (device_id, starts_at, limit_kwh)
    from ledger.latest_event_limits cross join rules.market"""


def with_event_limits(
    warehouse: Warehouse, plans: Iterable[Plan], rules: ControlRules, first: datetime
) -> list[Plan]:
    """Lower each plan's limit to the target of the device that is its member, for one day."""
    rows = warehouse.rows(
        """select device_id, starts_at, limit_kwh from ledger.latest_event_limits
        where starts_at between ? and ?""",
        [first - timedelta(hours=1), first + timedelta(days=2)],
    )
    hourly_kwh = {(device_id, utc(hour)): kwh for device_id, hour, kwh in rows}

    def limited(plan: Plan) -> Plan:
        kwh = hourly_kwh.get((plan.member_id, plan.time.replace(minute=0))) if plan.time else None
        if kwh is None:
            return plan
        share = kwh * rules.period_minutes / 60
        return plan._replace(
            limit_kwh=share if plan.limit_kwh is None else min(plan.limit_kwh, share)
        )

    return list(map(limited, plans))
