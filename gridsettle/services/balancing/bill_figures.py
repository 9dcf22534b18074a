"""Works out a group's bills from the marts, and says what a reader of them must know."""

import shlex
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING

import numpy as np

from gridsettle.schemas.bills import BillLine
from gridsettle.schemas.group_study import Rule
from gridsettle.schemas.market_time import month_end
from gridsettle.services.balancing import groups
from gridsettle.services.balancing.settled_group import OF_THE_MONTH
from gridsettle.store.warehouse import Warehouse

if TYPE_CHECKING:
    from gridsettle.schemas.settings import Settings

# The fields of `MemberMonth`. Curtailment needs no price, so it is paid in every period.
MEMBER_MONTHS = f"""
    with costed as (
        select member_id, count(*) as periods, sum(own.imbalance_mwh) as imbalance_mwh,
            sum(own.imbalance_mwh::decimal(18, 6) * day_ahead::decimal(20, 10)) as energy_amount
        from (from marts.imbalances {OF_THE_MONTH}) as own
        join (from marts.group_periods {OF_THE_MONTH}) using (time)
        group by all
    ),
    whole as (
        select member_id, count(*) as all_periods, sum(curtailed_mwh) as curtailed_mwh,
            if(
                bool_or(curtailed_mwh > 0 and tariff_per_mwh is null),
                null,
                coalesce(sum(curtailed_mwh::decimal(20, 6) * tariff_per_mwh), 0)
            ) as curtailment_payment
        from (from marts.member_periods {OF_THE_MONTH})
        join rules.members using (group_id, member_id)
        where day between start_date and end_date group by member_id
    )
    select member_id, periods, all_periods - periods, imbalance_mwh, energy_amount,
        curtailed_mwh, curtailment_payment
    from costed join whole using (member_id) order by member_id
"""


def sharing_in(settings: "Settings", month: date) -> Rule:
    """Return the rule by which a month is billed."""
    return Rule(settings.balancing.on(month).sharing)


def month_bills(warehouse: Warehouse, group_id: str, month: date, rule: Rule) -> list[BillLine]:
    """Return the bill of each member that has a costed period. The marts must be fresh."""
    from gridsettle.models.balancing.bills import MemberMonth, bill_lines

    chosen = {"group": group_id, "month": month}
    if not (members := list(map(MemberMonth._make, warehouse.rows(MEMBER_MONTHS, chosen)))):
        return []
    [(cost, payment)] = warehouse.rows(
        f"select error_cost, imbalance_payment from marts.group_months {OF_THE_MONTH}", chosen
    )
    names = [member.member_id for member in members]
    if rule is Rule.SHAPLEY:
        shares = _shapley_shares(warehouse, group_id, month, names, cost)
    else:
        sql = f"select member_id, {rule}_cost from marts.allocation {OF_THE_MONTH}"
        shares = dict(warehouse.rows(sql, chosen))
    return bill_lines(members, [shares[name] for name in names], payment)


def _shapley_shares(
    warehouse: Warehouse, group_id: str, month: date, member_ids: Sequence[str], cost: Decimal
) -> dict[str, Decimal]:
    """Return the shares that the study gives, which takes the members in the registry's order."""
    from gridsettle.models.balancing.own_errors import OwnErrors
    from gridsettle.models.balancing.shapley import ExactShapley, shapley_shares

    series, billed = (
        groups.group_series(warehouse, group_id, month, month_end(month)),
        set(member_ids),
    )
    series = series.members([at for at, name in enumerate(series.member_ids) if name in billed])
    costed = warehouse.connection.execute(
        f"select time from marts.group_periods {OF_THE_MONTH} and left_out is null",
        {"group": group_id, "month": month},
    ).fetchnumpy()
    series = series.periods(np.isin(series.times, np.asarray(costed["time"], "datetime64[s]")))
    errors = OwnErrors.of(series)
    shares, _ = shapley_shares(
        series, errors, ExactShapley(errors) if errors.is_small else None, cost
    )
    return dict(zip(series.member_ids, shares, strict=True))


def tariff_notes(warehouse: Warehouse, first: date, last: date) -> list[str]:
    """Return a sentence for each member whose curtailed energy cannot be priced."""
    return [
        f"Group {group_id}, {month:%Y-%m}: {member_id} was curtailed and has no tariff, so its "
        "curtailment_payment is empty. Add tariff_per_mwh in registry/members.csv."
        for group_id, month, member_id in warehouse.rows(
            """select group_id, month, member_id from balancing.bills
            where curtailment_payment is null and month between ? and ? order by all""",
            [first, last],
        )
    ]


def changed_bills(warehouse: Warehouse, first: date, last: date) -> list[str]:
    """Return a warning for each issued month whose sums today's figures would correct."""
    rows = warehouse.rows(
        """
        with latest as (
            from ledger.issued_bills where month between ? and ?
            qualify version = max(version) over (partition by group_id, month)
        ),
        pairs as (
            select group_id, month, member_id, latest.amount as stated, today.amount as now
            from (from latest where member_id is not null) as latest
            full join (from balancing.bills semi join latest using (group_id, month)) as today
                using (group_id, month, member_id)
            where (latest.amount, latest.cost_share, latest.curtailment_payment)
                is distinct from (today.amount, today.cost_share, today.curtailment_payment)
        )
        select group_id, month, count(*), first(
            (member_id, stated, now)
            order by abs(coalesce(now, 0) - coalesce(stated, 0)) desc, member_id
        )
        from pairs group by all order by all
        """,
        [first, last],
    )
    return [
        f"The bills of {group_id} for {month:%Y-%m} no longer stand. Members whose sums differ: "
        f"{count}. The amount of {member_id} is {_sum(stated)} as issued, and {_sum(now)} today. "
        f"`gridsettle group issue {shlex.quote(group_id)} --month {month:%Y-%m}` corrects them."
        for group_id, month, count, (member_id, stated, now) in rows
    ]


def _sum(amount: Decimal | None) -> str:
    return "none" if amount is None else str(amount)


def bill_notes(warehouse: Warehouse, first: date, last: date) -> list[str]:
    """Return all that is doubtful in these months' bills, apart from their gaps."""
    finders = (groups.sale_notes, tariff_notes, changed_bills)
    return [note for find in finders for note in find(warehouse, first, last)]
