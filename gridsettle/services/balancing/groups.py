"""Reads a balancing group from the marts."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.group_series import Floats, GroupSeries
from gridsettle.store.warehouse import Row, Warehouse

FIGURES = ("forecast_mwh", "actual_mwh", "contracted_mwh", "sold_mwh")
MEMBERS = """(
    select member_id, technology, min(place) as place
    from (select *, row_number() over () as place from rules.members)
    where group_id = $group group by all
)"""
PRICES = ("day_ahead", "surplus", "shortfall")


def members_of(warehouse: Warehouse, group_id: str) -> list[Row]:
    """Return the id and technology of a group's members of all dates, or say which groups exist."""
    members = warehouse.rows(
        f"select member_id, technology from {MEMBERS} order by place", {"group": group_id}
    )
    if not members:
        known = ", ".join(group_ids(warehouse)) or "none"
        raise GridsettleError(f"registry/members.csv has no group {group_id}. It has: {known}.")
    return members


def group_series(
    warehouse: Warehouse, group_id: str, since: date = date.min, until: date = date.max
) -> GroupSeries:
    """Return a group's periods. Outside its dates, a member has no part: its figures are 0."""
    members = members_of(warehouse, group_id)
    if group_id not in group_ids(warehouse, with_output=True):
        raise GridsettleError(f"No member of {group_id} has any output. Ingest it first.")
    chosen = "where group_id = $group and day between $since and $until order by time"
    parameters = {"group": group_id, "since": since, "until": until}

    def as_floats(columns: Sequence[str]) -> str:
        return ", ".join(f"coalesce({name}::double, 'nan') as {name}" for name in columns)

    periods = warehouse.connection.execute(
        f"""select time, day, minute_of_day, minutes, {as_floats(PRICES)}
        from marts.group_periods {chosen}""",
        parameters,
    ).fetchnumpy()
    as_member = ", ".join(f"if(month is null, 0, {name}) as {name}" for name in FIGURES)
    figures = warehouse.connection.execute(
        f"""select {as_floats(FIGURES)} from (
            select group_id, day, time, place, {as_member}
            from (select group_id, day, time from marts.group_periods) cross join {MEMBERS}
            left join marts.member_periods using (group_id, member_id, day, time)
        ) {chosen}, place""",
        parameters,
    ).fetchnumpy()
    floats: dict[str, Floats] = {name: np.asarray(periods[name]) for name in PRICES}
    floats |= {name: np.asarray(figures[name]).reshape(-1, len(members)) for name in FIGURES}
    return GroupSeries(
        member_ids=[member_id for member_id, _ in members],
        technologies=[technology for _, technology in members],
        times=np.asarray(periods["time"], "datetime64[s]"),
        days=np.asarray(periods["day"], "datetime64[D]"),
        minutes_of_day=np.asarray(periods["minute_of_day"], np.int64),
        minutes=np.asarray(periods["minutes"], np.int64),
        **floats,
    )


def members_in(warehouse: Warehouse, group_id: str, month: date) -> list[str]:
    """Return those who are members of the group on any day of the month."""
    rows = warehouse.rows(
        f"""select member_id from {MEMBERS} semi join (
            from rules.members
            where group_id = $group and start_date <= last_day($month) and end_date >= $month
        ) using (member_id) order by place""",
        {"group": group_id, "month": month},
    )
    return [member_id for (member_id,) in rows]


def group_ids(warehouse: Warehouse, with_output: bool = False) -> list[str]:
    source = "marts.group_months" if with_output else "rules.members"
    if not warehouse.has_table(source):
        return []
    return [
        name for (name,) in warehouse.rows(f"select distinct group_id from {source} order by 1")
    ]


def gap_notes(warehouse: Warehouse, first: date, last: date) -> list[str]:
    """How much of each month is left out, and who has no figure in it at all."""
    if not warehouse.has_table("marts.group_months"):
        return []
    rows = warehouse.rows(
        """
        with silent as (
            select group_id, month, string_agg(member_id, ', ' order by member_id) as names from (
                select group_id, month, member_id from marts.member_periods
                where month between $first and $last
                group by all having count(forecast_mwh + actual_mwh) = 0
            ) group by all
        )
        select group_id, month, periods, periods_left_out, names
        from marts.group_months left join silent using (group_id, month)
        where periods_left_out > 0 and month between $first and $last order by all
        """,
        {"first": first, "last": last},
    )
    return [
        f"Group {group_id}, {month:%Y-%m}: {left_out} of {periods} periods are left out"
        + (f", as there is no data for {names}" if names else "")
        + ". See `gridsettle show gaps`."
        for group_id, month, periods, left_out, names in rows
    ]


def bid_notes(warehouse: Warehouse, group_id: str, day: date) -> list[str]:
    """Why the day's coefficients are 1, and who has no bid for want of a forecast."""
    of_day = "from results.bids where group_id = $group and day = $day"
    parameters = {"group": group_id, "day": day}
    notes = warehouse.rows(f"select distinct note {of_day} and note is not null", parameters)
    unbid = warehouse.rows(
        f"""select member_id from rules.members
        where group_id = $group and $day between start_date and end_date
        except select member_id {of_day} order by 1""",
        parameters,
    )
    return [note for (note,) in notes] + [f"{name} has no forecast for {day}" for (name,) in unbid]


def sale_notes(warehouse: Warehouse, first: date, last: date) -> list[str]:
    """Return a sentence for each member whose `sold_mwh` evidently leaves out its contracts.

    That is so where the two add up to the forecast, or only their sum is a bid that we could issue.
    """
    if not warehouse.has_table("marts.member_periods"):
        return []
    rows = warehouse.rows(
        """
        with doubtful as (
            select distinct member_id, month, time from marts.member_periods
            where month between ? and ? and contracted_mwh > 0.001 and (
                abs(sold_mwh + contracted_mwh - forecast_mwh) <= 0.001
                or abs(sold_mwh + contracted_mwh - forecast_mwh) <= 0.2 * abs(forecast_mwh)
                and abs(sold_mwh - forecast_mwh) > 0.2 * abs(forecast_mwh) + 0.001
            )
        )
        select member_id, month, count(distinct time),
            first(file || ', line ' || line order by time, precedence desc)
        from doubtful join ledger.member_output using (member_id, time)
        join ledger.feed_files using (message_id)
        where sold_mwh is not null group by all order by all
        """,
        [first, last],
    )
    return [
        f"{place}: sold_mwh of {member_id} seems to leave out contracted_mwh, which gives a false "
        f"imbalance. Such periods in {month:%Y-%m}: {count}. sold_mwh includes the contracts: add "
        "them, or ingest the bid file itself."
        for member_id, month, count, place in rows
    ]
