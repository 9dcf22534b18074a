"""The prices at which deviations are costed: from a file, or from a home's own."""

from datetime import date, datetime, timedelta, tzinfo
from pathlib import Path
from typing import cast

from gridsettle.models.load_control.deviation import QuarterPrices, deviation_cost, with_margin
from gridsettle.schemas.errors import Fault, InputError
from gridsettle.schemas.feeds import DEFAULT_MARKET, FeedKind, Period, Placement
from gridsettle.schemas.findings import has_errors
from gridsettle.schemas.load_control import Prices
from gridsettle.schemas.table import Table
from gridsettle.store.warehouse import Warehouse, utc

PERIOD_COLUMNS = (
    *("group_id", "time", "plan_kwh", "correction_kwh", "energy_kwh", "unused_kwh"),
    *("estimated", "deviation_kwh"),
)


def read_prices(path: Path, zone: tzinfo) -> QuarterPrices:
    """Read any file of prices that `ingest` takes, at the default margin."""
    from gridsettle.parsers.feeds.reading import parse_feed
    from gridsettle.schemas.settings import MarketSettings

    feed = parse_feed(path.read_bytes(), Placement(DEFAULT_MARKET, False, str(zone)))
    if feed and (errors := [each for each in feed.findings if has_errors([each])]):
        raise InputError([Fault(str(path), each.line, each.message()) for each in errors])
    if feed is None or feed.kind is not FeedKind.PRICES:
        cause = "this is no table of prices. It needs time, day_ahead and imbalance."
        raise InputError([Fault(str(path), None, cause)])
    margin = MarketSettings().imbalance_margins[-1].percent.scaleb(-2)
    prices: dict[datetime, Prices] = {}
    for period in cast("list[Period]", feed.tables["prices"]):
        day_ahead, imbalance, surplus, shortfall = period.values
        if own := with_margin(day_ahead, imbalance, surplus, shortfall, margin):
            prices |= {
                period.time + timedelta(minutes=m): own for m in range(0, period.minutes, 15)
            }
    return prices


def deviation_table(warehouse: Warehouse, market: str, first: date, last: date) -> Table:
    """Return each ended period of these days, with its cost where the market has prices."""
    prices = {}
    if warehouse.has_table("marts.prices"):
        for start, *figures in warehouse.rows(
            """select time + to_minutes(unnest(range(0, minutes, 15))),
                day_ahead, surplus, shortfall
            from marts.prices where market = ? and day between ? and ?
                and day_ahead + surplus + shortfall is not null""",
            [market, first, last],
        ):
            prices[utc(start)] = Prices(*figures)
    rows = warehouse.rows(
        f"""select {", ".join(PERIOD_COLUMNS)}, minutes from control.periods
        where day between ? and ? order by group_id, time""",
        [first, last],
    )
    return Table(
        (*PERIOD_COLUMNS, "deviation_cost"),
        [(*row, deviation_cost(row[-1], utc(row[1]), minutes, prices)) for *row, minutes in rows],
    )
