"""Balancing groups, month by month in the market's zone: their imbalances, bids and bills.

Every month that has data is built, whether it was asked for or not.
"""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal
from itertools import groupby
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

MONTHS_WITH_DATA = """select owner, day from build.partitions
    where target = 'imbalances' and inputs is not null"""

IMBALANCES = Target(
    "imbalances",
    "A month's prices, and each group's imbalances, cost and shares.",
    Grain.MONTH,
    inputs=[
        Input("prices and output", FILES_BY_MONTH),
        Input(
            "registry",
            """select owner, day, (
                group_id, member_id, technology, tariff_per_mwh, market,
                greatest(start_date, day), least(end_date, last_day(day))
            ) from keys join rules.members on start_date <= last_day(day) and end_date >= day""",
        ),
        Input(
            "settings",
            """select owner, day, (timezone, margins) from keys, rules.market
            join rules.imbalance_margins as margins on true where first_day <= last_day(day)""",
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

    warehouse, settings = build.warehouse, build.rules.settings.balancing
    methods = {key.day: settings.on(key.day).method for key in keys}
    for group_id in groups.group_ids(warehouse, with_output=True):
        # A month is bid by its own members, so a later one's joining moves no earlier bid.
        members_in = {key.day: groups.members_in(warehouse, group_id, key.day) for key in keys}
        terms = {month: (own, methods[month]) for month, own in members_in.items()}
        for (members, method), own in groupby(sorted(terms), terms.__getitem__):
            months = list(own)
            first, last = months[0], month_end(months[-1])
            series = groups.group_series(warehouse, group_id, first - timedelta(HISTORY_DAYS + 2))
            series = series.members([series.member_ids.index(name) for name in members])
            rows = _bid_rows(group_id, series, first, last, method) if members else ()
            warehouse.insert("results.bids", [row for row in rows if month_start(row[2]) in months])
    warehouse.execute("""delete from results.bids where not exists (
        from rules.members where members.group_id = bids.group_id
            and members.member_id = bids.member_id and day between start_date and end_date
    ) and date_trunc('month', day) in (select day from listed_keys)""")
    return {key: {"method": methods[key.day]} for key in keys}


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
    keys=MONTHS_WITH_DATA,
    inputs=[Input.of_editions(lambda rules: rules.settings.balancing, "method")],
    # A bid rests on earlier days, so a change reaches every month after it.
    needs=[Need(IMBALANCES, first="date '0001-01-01'")],
    build=_bid,
    tables={"results.bids": "date_trunc('month', day)::date"},
    code=["gridsettle.services.balancing.groups", "gridsettle.schemas.group_series"],
    service=SERVICE,
    # Bids are computed by the month, and sent by the day.
    asset_grain=Grain.DAY,
)


def _bill(build: Build, keys: Sequence[Key]) -> Mapping[Key, Summary]:
    from gridsettle.services.balancing import bill_figures, groups

    warehouse, billed = build.warehouse, {}
    for key in keys:
        rule = bill_figures.sharing_in(build.rules.settings, key.day)
        rows = [
            (group_id, key.day, rule.value, *line.model_dump().values())
            for group_id in groups.group_ids(warehouse, with_output=True)
            for line in bill_figures.month_bills(warehouse, group_id, key.day, rule)
        ]
        warehouse.insert("balancing.bills", rows)
        billed[key] = {"bills": len(rows)}
    for key in keys:
        build.warnings.extend(bill_figures.bill_notes(warehouse, key.day, key.day))
    return billed


BILLS = Target(
    "bills",
    "Each member's amount: its imbalance at day-ahead prices, less its share of the group's cost.",
    Grain.MONTH,
    keys=MONTHS_WITH_DATA,
    inputs=[
        Input.of_editions(lambda rules: rules.settings.balancing, "sharing"),
        # Sampled Shapley shares, and ties for a last kopeck, follow the registry's order.
        Input(
            "order of members",
            """select owner, day, (group_id, list(member_id order by place)) from (
                select owner, day, group_id, member_id, min(place) as place
                from keys, (select *, row_number() over () as place from rules.members)
                group by all having bool_or(start_date <= last_day(day) and end_date >= day)
            ) group by owner, day, group_id""",
        ),
    ],
    needs=[Need(IMBALANCES)],
    build=_bill,
    tables={"balancing.bills": "month"},
    code=[
        "gridsettle.services.balancing.bill_figures",
        "gridsettle.services.balancing.groups",
        "gridsettle.schemas.group_series",
    ],
    service=SERVICE,
    asset_grain=None,
)

TARGETS = [IMBALANCES, BIDS, BILLS]
