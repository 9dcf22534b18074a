"""What the checks share: the days under audit, and pieces of SQL and of sentences."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from types import SimpleNamespace

from gridsettle.models.demand_response.losses import resting_on
from gridsettle.schemas.rounding import round_half_away
from gridsettle.schemas.rules import Rules
from gridsettle.services.demand_response.month_so_far import SettledMonth, settled_months
from gridsettle.store.warehouse import Warehouse

# Every query may read these two.
PRELUDE = """
    with zones as (
        select edition, price_zone,
            list(hour order by hour) filter (is_peak) as peak_hours,
            list(hour order by hour) filter (is_adjustment) as adjustment_hours
        from rules.zone_hours group by all
    ),
    audited as not materialized (
        select days.*, date_trunc('month', day)::date as month,
            method, max_base_load_kw, conditional_max_load_kw, first_contract_day,
            peak_hours, adjustment_hours, capacity_mw::decimal(21, 6) * 1000 as capacity_kw
        from marts.device_readiness as days
        join rules.contract_terms as terms using (object_id)
        join rules.devices using (device_id, object_id)
        join rules.settings on day between edition and settings.end_date
        join zones using (edition, price_zone)
        where day between $first and $last and day between terms.start_date and terms.end_date
            and day between devices.start_date and devices.end_date
    ),
"""


@dataclass(frozen=True)
class Scope:
    warehouse: Warehouse
    first: date
    last: date
    now: datetime
    rules: Rules = field(default_factory=Rules)

    def sum_resting_on(
        self,
        object_id: str,
        month: date,
        ready_days: int = 0,
        events: Collection[date] = (),
        unbound_events: int = 0,
    ) -> Decimal | None:
        """Return how much less the month would pay without these days and events.

        The `events` would be failed, and so would `unbound_events` more. None if it is not settled.
        """
        if not (settled := self._settled.get((object_id, month))):
            return None
        credits = [
            self._credits[object_id, day] for day in events if (object_id, day) in self._credits
        ]
        settings = self.rules.settings.demand_response.on(month)
        return resting_on(settled.factors, settings, ready_days, credits, unbound_events)

    @cached_property
    def _settled(self) -> dict[tuple[str, date], SettledMonth]:
        return settled_months(self.warehouse, self.first, self.last)

    @cached_property
    def _credits(self) -> dict[tuple[str, date], Fraction]:
        """The credit of each met event. It is rounded to 6 places, as a flag moves no money."""
        met = self.select("""select object_id, day, coalesce(credit, 1) as credit from marts.events
            where met and day between $first and $last""")
        return {(row.object_id, row.day): Fraction(row.credit) for row in met}

    def select(self, sql: str, **parameters: object) -> list[SimpleNamespace]:
        """The SQL has `$first` and `$last` too."""
        span = {"first": self.first, "last": self.last}
        return [SimpleNamespace(**row) for row in self.warehouse.records(sql, span | parameters)]


def metering_files(device_id: str, days: str) -> str:
    """Return SQL for the files that count for a device on a list of days.

    `device_id` is a column such as `rows.device_id`, whose table has the aggregator's id too.
    """
    aggregator_id = device_id.replace("device_id", "aggregator_id")
    return f"""coalesce((
        select list(distinct won.sha256) from intermediate.meter_days as won
        where won.aggregator_id = {aggregator_id} and won.device_id = {device_id}
            and list_contains({days}, won.day)
    ), [])"""


def amount(value: Decimal) -> str:
    """To the three places of the tables, without trailing zeros."""
    return f"{round_half_away(value, 3):f}".rstrip("0").rstrip(".")


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def listed(days: Sequence[date]) -> str:
    if len(days) > 5:
        return f"between {min(days)} and {max(days)}"
    return ", ".join(map(str, sorted(days)))
