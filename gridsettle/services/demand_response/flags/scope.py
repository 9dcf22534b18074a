"""What the checks share: the days under audit, and pieces of SQL and of sentences."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from types import SimpleNamespace

from gridsettle.schemas.rounding import round_half_away
from gridsettle.store.warehouse import Warehouse

# Every query may read these two.
PRELUDE = """
    with zones as (
        select price_zone,
            list(hour order by hour) filter (is_peak) as peak_hours,
            list(hour order by hour) filter (is_adjustment) as adjustment_hours
        from rules.zone_hours group by price_zone
    ),
    audited as not materialized (
        select days.*, date_trunc('month', day)::date as month,
            peak_hours, adjustment_hours, capacity_mw::decimal(21, 6) * 1000 as capacity_kw
        from marts.device_readiness as days
        join rules.contract_terms using (object_id)
        join zones using (price_zone)
        where day between $first and $last and day between start_date and end_date
    ),
"""


@dataclass(frozen=True)
class Scope:
    warehouse: Warehouse
    first: date
    last: date
    now: datetime

    def select(self, sql: str, **parameters: object) -> list[SimpleNamespace]:
        """The SQL has `$first` and `$last` too."""
        span = {"first": self.first, "last": self.last}
        return [SimpleNamespace(**row) for row in self.warehouse.records(sql, span | parameters)]


def metering_files(device_id: str, days: str) -> str:
    """SQL for the files that count for a device on a list of days."""
    return f"""coalesce((
        select list(distinct won.sha256) from intermediate.meter_days as won
        where won.device_id = {device_id} and list_contains({days}, won.day)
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
