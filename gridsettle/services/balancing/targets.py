"""Balancing groups, month by month in the market's zone: their imbalances, and their bids.

Every month that has data is built, whether it was asked for or not.
"""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal
from typing import TYPE_CHECKING

from gridsettle.build.dbt.project import BALANCING
from gridsettle.build.planning import Build
from gridsettle.build.targets import DbtModels, Grain, Input, Key, Need, Summary, Target
from gridsettle.schemas.market_time import month_end, month_start
from gridsettle.store.warehouse import Row

if TYPE_CHECKING:
    from gridsettle.schemas.group_series import GroupSeries

SERVICE = "balancing"
FILES_BY_MONTH = """
    with stated as (
        select time, message_id from ledger.prices
        union all select time, message_id from ledger.member_output
    ),
    -- Zones are slow to convert. A UTC day lies in the months of its first and last period.
    edges as (
        select message_id, unnest([min(time), max(time)]) as time
        from stated group by message_id, time::date
    )
    select distinct '', date_trunc('month', timezone(market.timezone, timezone('UTC', time))),
        (sha256, file, received_at, feeds.market, feeds.timezone)
    from edges join ledger.feed_files using (message_id) join ledger.feeds using (message_id)
    cross join rules.market
"""

IMBALANCES = Target(
    "imbalances",
    "A month's prices, and each group's imbalances, cost and shares.",
    Grain.MONTH,
    inputs=[
        Input("prices and output", FILES_BY_MONTH),
        Input(
            "registry",
            "select owner, day, (select list(members order by members) from rules.members) "
            "from keys",
        ),
        Input(
            "settings",
            "select owner, day, (timezone, margins) "
            "from keys, rules.market, rules.imbalance_margins as margins",
        ),
    ],
    build=DbtModels(BALANCING),
    tables={
        f"marts.{name}": "month"
        for name in (
            *("prices", "member_periods", "group_periods"),
            *("imbalances", "group_months", "allocation"),
        )
    },
    service=SERVICE,
    asset_grain=None,
)


def _bid(build: Build, keys: Sequence[Key]) -> Mapping[Key, Summary]:
    from gridsettle.models.balancing.bids import HISTORY_DAYS
    from gridsettle.services.balancing import groups

    warehouse, method = build.warehouse, build.rules.settings.balancing.method
    months = {key.day for key in keys}
    first, last = min(months), month_end(max(months))
    for group_id in groups.group_ids(warehouse, with_output=True):
        series = groups.group_series(warehouse, group_id, first - timedelta(HISTORY_DAYS + 2))
        rows = _bid_rows(group_id, series, first, last, method)
        warehouse.insert("results.bids", [row for row in rows if month_start(row[2]) in months])
    return {key: {"method": method} for key in keys}


def _bid_rows(
    group_id: str, series: "GroupSeries", first: date, last: date, method: str
) -> Iterator[Row]:
    import numpy as np

    from gridsettle.models.balancing.bids import bids

    if not len(series.between(first, last).times):
        return
    made = bids(series, first, last, method)
    times, days = made.times.astype("datetime64[s]").tolist(), made.days.tolist()
    for period, member in np.argwhere(~np.isnan(made.bid_mwh)).tolist():
        yield (
            *(group_id, series.member_ids[member], days[period], times[period]),
            Decimal(f"{made.coefficients[period, member]:.6f}"),
            Decimal(f"{made.bid_mwh[period, member]:.3f}"),
            made.notes.get(days[period]),
        )


BIDS = Target(
    "bids",
    "Each member's coefficient and bid, from data up to two days before.",
    Grain.MONTH,
    keys="""select owner, day from build.partitions
        where target = 'imbalances' and inputs is not null""",
    inputs=[Input.of_settings(lambda rules: rules.settings.balancing.method)],
    # A bid rests on earlier days, so a change reaches every month after it.
    needs=[Need(IMBALANCES, first="date '0001-01-01'")],
    build=_bid,
    tables={"results.bids": "date_trunc('month', day)::date"},
    code=["gridsettle.services.balancing.groups", "gridsettle.schemas.group_series"],
    service=SERVICE,
    # Bids are computed by the month, and sent by the day.
    asset_grain=Grain.DAY,
)

TARGETS = [IMBALANCES, BIDS]
