"""Reads a balancing group from the marts."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.group_series import Floats, GroupSeries
from gridsettle.store.warehouse import Warehouse

FIGURES = ("forecast_mwh", "actual_mwh", "contracted_mwh", "sold_mwh")
PRICES = ("day_ahead", "surplus", "shortfall")


def group_series(warehouse: Warehouse, group_id: str, since: date = date.min) -> GroupSeries:
    members = warehouse.rows(
        "select member_id, technology from rules.members where group_id = ? order by rowid",
        [group_id],
    )
    if not members:
        known = ", ".join(group_ids(warehouse)) or "none"
        raise GridsettleError(f"registry/members.csv has no group {group_id}. It has: {known}.")
    if group_id not in group_ids(warehouse, with_output=True):
        raise GridsettleError(f"No member of {group_id} has any output. Ingest it first.")
    chosen = "where group_id = $group and day >= $since order by time"
    parameters = {"group": group_id, "since": since}

    def as_floats(columns: Sequence[str]) -> str:
        return ", ".join(f"coalesce({name}::double, 'nan') as {name}" for name in columns)

    periods = warehouse.connection.execute(
        f"""select time, day, minute_of_day, minutes, {as_floats(PRICES)}
        from marts.group_periods {chosen}""",
        parameters,
    ).fetchnumpy()
    figures = warehouse.connection.execute(
        f"""select {as_floats(FIGURES)} from marts.member_periods
        join rules.members using (group_id, member_id) {chosen}, members.rowid""",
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
        f"""select member_id from rules.members where group_id = $group
        except select member_id {of_day} order by 1""",
        parameters,
    )
    return [note for (note,) in notes] + [f"{name} has no forecast for {day}" for (name,) in unbid]
