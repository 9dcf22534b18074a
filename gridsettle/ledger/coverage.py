"""Which days results were asked for. The journal keeps this, so a rebuilt home has them too."""

from collections.abc import Iterable
from datetime import date

from gridsettle.schemas.market_time import month_start
from gridsettle.store.warehouse import Warehouse


def coverage(warehouse: Warehouse) -> dict[date, date]:
    """Return, for each month that was run, the last day that its results take in."""
    return dict(warehouse.rows("select month, through_day from build.coverage order by month"))


def extend_coverage(warehouse: Warehouse, through_days: Iterable[date]) -> None:
    """Let each day's month reach at least through that day."""
    for day in through_days:
        warehouse.execute(
            """insert into build.coverage values (?, ?) on conflict do update
            set through_day = greatest(through_day, excluded.through_day)""",
            [month_start(day), day],
        )
    warehouse.planned.clear()
