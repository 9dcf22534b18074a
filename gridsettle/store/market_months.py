"""Which of the market's months are stale. All that have data are built, asked for or not."""

from datetime import date, datetime

from gridsettle.store.warehouse import Warehouse

# The ledger is only appended to, so the messages that count tell whether a month has changed.
DIGESTS = """
    with stated as (
        select time, message_id from ledger.prices
        union all select time, message_id from ledger.member_output
    ),
    -- Zones are slow to convert. A UTC day lies in the months of its first and last period.
    edges as (
        select message_id, unnest([min(time), max(time)]) as time
        from stated where time between $since and $until
        group by message_id, time::date
    ),
    months as (
        select timezone, date_trunc('month', timezone(timezone, timezone('UTC', time))) as month,
            list_sort(list(distinct message_id)) as message_ids
        from edges semi join (from ledger.messages where counts) using (message_id)
        cross join rules.market
        group by all
    ),
    rules as (
        select concat(
            (select list(members order by members)::text from rules.members),
            (select list(margins order by margins)::text from rules.imbalance_margins as margins),
            (select any_value(fingerprint) from build.engine)
        ) as facts
    )
    select
        month::date as month,
        timezone('UTC', timezone(timezone, month)) as starts_at,
        timezone('UTC', timezone(timezone, month + interval 1 month)) as ends_at,
        md5(concat(message_ids::text, timezone, facts)) as digest
    from months cross join rules where month::date between $first and $last
"""


def stale(warehouse: Warehouse, first: date = date.min, last: date = date.max) -> list[date]:
    """Of the months that begin within these days. Also brings `build.market_plan` up to date."""
    months: dict[str, date] = {"first": first, "last": last}
    # Wide enough for any zone's offset, and for the whole of the last month.
    times: dict[str, date] = {
        "since": datetime.fromordinal(max(first.toordinal() - 1, 1)),
        "until": datetime.fromordinal(min(last.toordinal() + 33, date.max.toordinal())),
    }
    with warehouse.transaction():
        warehouse.execute(f"create or replace temp table digests as {DIGESTS}", months | times)
        # A month that has lost all its data, as by a change of zone, is built empty once.
        warehouse.execute(
            """update build.market_months
            set ends_at = starts_at, digest = '', is_fresh = false, bid_method = null
            where digest <> '' and month between $first and $last
                and month not in (select month from digests)""",
            months,
        )
        warehouse.execute("""
            delete from build.market_months as kept using digests
            where kept.month = digests.month and kept.digest <> digests.digest
        """)
        warehouse.execute("""
            insert into build.market_months
            select *, false, null from digests anti join build.market_months using (month)
        """)
    sql = "select month from build.market_plan where month between $first and $last order by 1"
    return [month for (month,) in warehouse.rows(sql, months)]


def mark_fresh(warehouse: Warehouse) -> None:
    warehouse.execute("update build.market_months set is_fresh = true where not is_fresh")


def with_stale_bids(warehouse: Warehouse, method: str) -> list[date]:
    """A bid rests on earlier days, so a change reaches every month after it."""
    rows = warehouse.rows(
        """select month from build.market_months where month >= (
            select min(month) from build.market_months where bid_method is distinct from ?
        ) order by month""",
        [method],
    )
    return [month for (month,) in rows]


def caveats(warehouse: Warehouse, first: date, last: date, bid_method: str | None) -> list[str]:
    months = stale(warehouse, date.min if bid_method else first, last)
    months = with_stale_bids(warehouse, bid_method) if bid_method else months
    if months := [month for month in months if first <= month <= last]:
        return [
            f"Inputs have changed, so {', '.join(f'{month:%Y-%m}' for month in months)} is stale "
            f"or not built. Run `gridsettle run --month {months[-1]:%Y-%m}`."
        ]
    return []
