"""Splits each object's month into what is earned, what is lost, and what is still open."""

from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction

from gridsettle.build.planning import Build
from gridsettle.models.demand_response.losses import outlook
from gridsettle.models.demand_response.service_cost import ObjectMonth
from gridsettle.schemas.table import Table
from gridsettle.services.demand_response.targets import PENDING
from gridsettle.services.results.queries import span
from gridsettle.store.warehouse import Warehouse

COLUMNS = ("object_id", "month", "ready_days", "lost_days", "open_days", "earned", "lost", "open")
SETTLED = f"""
    with days as (
        select object_id, date_trunc('month', day)::date as month, count(*) as contract_days,
            count(*) filter (not ready and pending.day is null) as lost_days,
            count(*) filter (events.day is not null and pending.day is not null) as open_events
        from rules.contract_terms
        join build.calendar on is_working and day between start_date and end_date
        left join marts.readiness using (object_id, day)
        left join marts.events using (object_id, day)
        left join {PENDING} as pending using (object_id, day)
        where day between $first and $last group by all
    )
    select object_id, month, coalesce(contract_days, 0), coalesce(lost_days, 0),
        coalesce(open_events, 0), credit_fraction, working_days, ready_days, events_called,
        events_met, duration_hours, settlement.capacity_mw, settlement.price_per_mw
    from results.settlement
    join rules.contract_terms using (object_id)
    left join days using (object_id, month)
    where month between $first and $last and start_date <= last_day(month) and end_date >= month
    order by object_id, month
"""


@dataclass(frozen=True)
class SettledMonth:
    """An object's month as it is settled, with the days and events that are not decided yet."""

    factors: ObjectMonth
    lost_days: int
    open_days: int
    open_events: int


def settled_months(
    warehouse: Warehouse, first: date, last: date
) -> dict[tuple[str, date], SettledMonth]:
    """Return each object's month, by the object and the month's first day."""
    if not warehouse.has_table("marts.events"):
        return {}
    months = {}
    for object_id, month, days, lost_days, open_events, credit, *figures in warehouse.rows(
        SETTLED, {"first": first, "last": last}
    ):
        factors = ObjectMonth(*figures)
        factors = replace(factors, credit_lacking=factors.events_met - Fraction(credit))
        open_days = days - lost_days - factors.ready_days
        months[object_id, month] = SettledMonth(factors, lost_days, open_days, open_events)
    return months


def month_so_far(build: Build, month: date | None) -> Table:
    """Return a row for each object and month. Its sums add up to a month with nothing lost."""
    rows = []
    for (object_id, first_day), own in settled_months(build.warehouse, *span(month)).items():
        settings = build.version.settings.demand_response.on(first_day)
        days = (own.factors.ready_days, own.lost_days, own.open_days)
        sums = outlook(own.factors, own.lost_days, own.open_days, own.open_events, settings)
        rows.append((object_id, f"{first_day:%Y-%m}", *days, *sums))
    return Table(COLUMNS, rows)
