"""A balancing group's settled month, read from the marts."""

from dataclasses import replace
from datetime import date, timedelta

from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.group_study import Allocation, Gap, GroupMonth, MemberPeriod
from gridsettle.store.warehouse import Warehouse

OF_THE_MONTH = "where group_id = $group and month = $month"


def group_month(warehouse: Warehouse, group_id: str, month: date) -> GroupMonth:
    """The marts must be fresh. Refuses a month in which nothing could be costed."""
    chosen = {"group": group_id, "month": month}
    totals = warehouse.rows(
        f"""select periods - periods_left_out, error_cost, imbalance_payment
        from marts.group_months {OF_THE_MONTH}""",
        chosen,
    )
    if not totals:
        sql = "select month from marts.group_months where group_id = ? order by month"
        known = ", ".join(f"{other:%Y-%m}" for (other,) in warehouse.rows(sql, [group_id]))
        raise GridsettleError(f"Group {group_id} has no output in {month:%Y-%m}. It has: {known}.")
    [(periods, error_cost, imbalance_payment)] = totals
    gaps = _gaps(warehouse, group_id, month)
    if not periods:
        raise GridsettleError(
            f"Group {group_id} has no complete period in {month:%Y-%m}: the longest gap has "
            f"{max(gaps, key=lambda gap: gap.periods).reason}. "
            "Ingest what is missing; `gridsettle show gaps` lists it."
        )
    members = warehouse.rows(
        "select member_id, tariff_per_mwh, market from rules.members where group_id = ?", [group_id]
    )
    shares = warehouse.rows(
        f"select member_id, standalone_cost, v1_cost, v2_cost from marts.allocation {OF_THE_MONTH}",
        chosen,
    )
    return GroupMonth(
        group_id=group_id,
        month=month,
        market=members[0][2],
        timezone=warehouse.value("select timezone from rules.market"),
        periods=periods,
        error_cost=error_cost,
        imbalance_payment=imbalance_payment,
        allocations={member_id: Allocation(*costs) for member_id, *costs in shares},
        tariffs_per_mwh={member_id: tariff for member_id, tariff, _ in members},
        gaps=gaps,
    )


def member_periods(warehouse: Warehouse, settled: GroupMonth, member_id: str) -> list[MemberPeriod]:
    """Every period of the month, also those left out."""
    rows = warehouse.rows(
        f"""
        select
            time, own.forecast_mwh, own.actual_mwh, own.actual_mwh - own.forecast_mwh,
            own.actual_mwh - own.sold_mwh, day_ahead, surplus, shortfall,
            standalone_cost, v1_cost, v2_cost, left_out is not null
        from (from marts.group_periods {OF_THE_MONTH})
        join (from marts.member_periods {OF_THE_MONTH} and member_id = $member) as own using (time)
        left join (from marts.imbalances {OF_THE_MONTH} and member_id = $member) using (time)
        order by time
        """,
        {"group": settled.group_id, "month": settled.month, "member": member_id},
    )
    return [MemberPeriod(*row) for row in rows]


def _gaps(warehouse: Warehouse, group_id: str, month: date) -> list[Gap]:
    gaps: list[Gap] = []
    for time, minutes, reason in warehouse.rows(
        f"""select time, minutes, left_out from marts.group_periods
        {OF_THE_MONTH} and left_out is not null order by time""",
        {"group": group_id, "month": month},
    ):
        end = time + timedelta(minutes=minutes)
        if gaps and (gaps[-1].ends_at, gaps[-1].reason) == (time, reason):
            gaps[-1] = replace(gaps[-1], ends_at=end, periods=gaps[-1].periods + 1)
        else:
            gaps.append(Gap(time, end, 1, reason))
    return gaps
