"""The working behind one member's bill, down to each period and the rows that it came from."""

from collections import defaultdict
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from gridsettle.build.planning import Build
from gridsettle.schemas.bills import BillLine, GroupBills
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.group_study import Rule
from gridsettle.schemas.rounding import round_half_away, trimmed
from gridsettle.schemas.table import Cell, Table
from gridsettle.services.balancing import groups
from gridsettle.services.balancing.bill_checks import replayed
from gridsettle.services.balancing.bill_figures import changed_bills
from gridsettle.services.balancing.issued_bills import composed, record_of, versions
from gridsettle.services.balancing.settled_group import OF_THE_MONTH
from gridsettle.services.builds import open_build
from gridsettle.services.context import HomeContext
from gridsettle.services.demand_response.past import rules_at
from gridsettle.services.results.reading import in_market_terms
from gridsettle.store.scratch import scratch_home
from gridsettle.store.warehouse import Warehouse

COLUMNS = (
    *("time", "forecast_mwh", "actual_mwh", "curtailed_mwh", "sold_mwh", "imbalance_mwh"),
    *("day_ahead", "surplus", "shortfall", "energy_amount", "group_imbalance_mwh", "group_cost"),
    *("cost_share", "left_out"),
)
# By table of the ledger: the column that says whose rows they are, and the figures.
SOURCES = {
    "member_output": ("member_id", "columns('_mwh$')"),
    "prices": ("market", "day_ahead, imbalance, surplus, shortfall"),
}


class BillWorking(NamedTuple):
    """A member's bill, the bills that it is one of, and a row for each of its periods."""

    bills: GroupBills
    line: BillLine
    periods: Table
    is_issued: bool  # whether these are the figures of an issued version, and not today's


def explain_bill(
    context: HomeContext, group_id: str, member_id: str, month: date, version: int | None
) -> BillWorking:
    """Return the working of today's figures, or of an issued version as the archive gives it."""
    home = context.home
    if version is None:
        with open_build(home, context.announced_rules(), context.progress) as build:
            groups.members_of(build.warehouse, group_id)
            bills = composed(build, group_id, month)
            context.warn_of(changed_bills(build.warehouse, month, month))
            return _working(build, bills, member_id, is_issued=False)
    issued = {entry.version: entry for entry in versions(home, group_id, month)}
    if version not in issued:
        raise GridsettleError(
            f"The bills of {group_id} for {month:%Y-%m} have no version {version}. "
            f"They have: {', '.join(map(str, issued)) or 'none'}."
        )
    stated, end = record_of(home, issued[version]), issued[version].journal_end
    rules, journal = rules_at(home, home.journal.read(), end), home.journal.content()[:end]
    context.progress("Recomputing", 0, None)
    with scratch_home(home.archive) as past, replayed(past, journal, rules) as build:
        if composed(build, group_id, month).lines != stated.lines:
            context.warn("warning: the archive gives other figures. Run `gridsettle group verify`.")
        return _working(build, stated, member_id, is_issued=True)


def _working(build: Build, bills: GroupBills, member_id: str, is_issued: bool) -> BillWorking:
    line = next((line for line in bills.lines if line.member_id == member_id), None)
    if line is None:
        raise GridsettleError(
            f"{member_id} has no bill in {bills.group_id} for {bills.month:%Y-%m}. "
            "`gridsettle show bills` lists those who have."
        )
    warehouse = build.warehouse
    chosen = {"group": bills.group_id, "month": bills.month, "member": member_id}
    # A Shapley share is one of the whole month's cost.
    share = "null" if bills.sharing is Rule.SHAPLEY else f"costed.{bills.sharing}_cost"
    rows = warehouse.rows(
        f"""
        select time, own.forecast_mwh, own.actual_mwh, curtailed_mwh, sold_mwh,
            costed.imbalance_mwh, day_ahead, surplus, shortfall,
            costed.imbalance_mwh::decimal(18, 6) * day_ahead::decimal(20, 10),
            periods.imbalance_mwh, error_cost, {share}, left_out
        from (from marts.group_periods {OF_THE_MONTH}) as periods
        join (from marts.member_periods {OF_THE_MONTH} and member_id = $member) as own using (time)
        left join (from marts.imbalances {OF_THE_MONTH} and member_id = $member) as costed
            using (time)
        order by time
        """,
        chosen,
    )
    members = build.rules.registry.members
    market = next(each.market for each in members if each.group_id == bills.group_id)
    output = _sources(warehouse, bills, "member_output", member_id)
    prices = _sources(warehouse, bills, "prices", market)
    shown = [(*map(_shown, COLUMNS, row), output.get(row[0]), prices.get(row[0])) for row in rows]
    periods = Table((*COLUMNS, "output_source", "price_source"), shown)
    return BillWorking(bills, line, in_market_terms(warehouse, periods), is_issued)


def _shown(column: str, cell: Cell) -> Cell:
    if not isinstance(cell, Decimal):
        return cell
    if column.endswith("_mwh"):
        return trimmed(cell, 3)
    return round_half_away(cell, 4) if column.endswith(("amount", "cost", "share")) else cell


def _sources(
    warehouse: Warehouse, bills: GroupBills, table: str, whose: str
) -> dict[datetime, str]:
    """Return, for each period, the file and line of the latest statement of each figure."""
    column, figures = SOURCES[table]
    rows = warehouse.rows(
        f"""
        with quarters as (
            select *, time + to_minutes(unnest(range(0, minutes, 15))) as quarter
            from ledger.{table} where {column} = $whose
        ),
        stated as (unpivot quarters on {figures} into name figure value stated_value),
        latest as (
            select quarter, figure, arg_max(file || ':' || line, precedence) as source
            from stated join ledger.feed_files using (message_id) group by all
        )
        select time, source, string_agg(distinct figure, ' ' order by figure)
        from (
            select time, time + to_minutes(unnest(range(0, minutes, 15))) as quarter
            from marts.group_periods {OF_THE_MONTH}
        ) join latest using (quarter)
        group by all order by time, min(quarter), source
        """,
        {"group": bills.group_id, "month": bills.month, "whose": whose},
    )
    found: defaultdict[datetime, dict[str, str]] = defaultdict(dict)
    for time, source, names in rows:
        found[time][source] = names
    # The figures are named only where different ones come from different rows.
    return {
        time: "; ".join(
            f"{source} ({names})" if len(set(own.values())) > 1 else source
            for source, names in own.items()
        )
        for time, own in found.items()
    }
