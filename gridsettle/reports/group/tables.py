"""The study as one wide table, and as the narrower parts that people read."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

from gridsettle.reports.translation import say
from gridsettle.schemas.group_study import (
    GroupStudy,
    MemberStudy,
    Rule,
    SubgroupRevenue,
    premium_revenue,
)
from gridsettle.schemas.rounding import percent, trimmed
from gridsettle.schemas.table import Cell, Table

RULE_NAMES = {Rule.V1: "V1", Rule.V2: "V2", Rule.SHAPLEY: "Shapley"}
MOST_NAMES_SHOWN = 12

COSTS = ("standalone_cost", *(f"{rule}_cost" for rule in Rule))
BURDENS = tuple(f"{cost}_percent" for cost in COSTS)
REVENUES = (
    "tariff_revenue",
    "market_revenue",
    "premium",
    "premium_revenue",
    "paid_at_once",
    "paid_at_once_percent",
)


def study_table(study: GroupStudy) -> Table:
    records = [_record(member) for member in study.members]
    return Table(list(records[0]), [list(record.values()) for record in records])


def cost_table(study: GroupStudy) -> Table:
    sampling = () if study.is_exhaustive else ("shapley_standard_error",)
    return _part(study, "technology", *COSTS, *sampling)


def accuracy_table(study: GroupStudy) -> Table:
    return _part(study, "output_mwh", "rmse_mwh", "relative_rmse", *BURDENS)


def revenue_table(study: GroupStudy) -> Table:
    return _part(study, "tariff_per_mwh", *REVENUES)


def cheapest_table(study: GroupStudy) -> Table:
    def company(member: MemberStudy, member_ids: Sequence[str]) -> str:
        others = [other for other in member_ids if other != member.member_id]
        if len(member_ids) == len(study.members):
            return say("the whole group")
        if len(others) > MOST_NAMES_SHOWN:
            return say("{n} others", n=len(others))
        return ", ".join(others) or say("nobody")

    rows = [
        (
            member.member_id,
            say(RULE_NAMES[rule]),
            member.costs[rule],
            best.cost,
            premium_revenue(member.revenue.feed_in_tariff, member.costs[rule]),
            premium_revenue(member.revenue.feed_in_tariff, best.cost),
            company(member, best.member_ids),
        )
        for member in study.members
        for rule, best in member.cheapest.items()
    ]
    revenues = ("group_premium_revenue", "best_premium_revenue")
    return Table(("member_id", "rule", "cost", "least_cost", *revenues, "together_with"), rows)


def subgroup_table(subgroups: Sequence[SubgroupRevenue]) -> Table:
    """Return each member's cost and premium revenue in each subgroup."""
    revenues = (f"{rule}_premium_revenue" for rule in Rule)
    rows: list[tuple[Cell, ...]] = [
        (
            "+".join(each.member_ids),
            each.member_id,
            *(each.costs[rule] for rule in Rule),
            each.feed_in_tariff,
            *(premium_revenue(each.feed_in_tariff, each.costs[rule]) for rule in Rule),
        )
        for each in subgroups
    ]
    return Table(("members", "member_id", *COSTS[1:], "tariff_revenue", *revenues), rows)


def with_total(table: Table, summed: Sequence[str]) -> Table:
    """A column with an empty cell has no total."""

    def total(column: str) -> Cell:
        cells = [record[column] for record in table.records()]
        return sum(cells) if column in summed and None not in cells else None

    return Table(table.columns, [*table.rows, (say("Group"), *map(total, table.columns[1:]))])


def unpadded(figure: Decimal | None, least_places: int = 2) -> Decimal | None:
    return None if figure is None else trimmed(figure, least_places)


def _part(study: GroupStudy, *columns: str) -> Table:
    names = ("member_id", *columns)
    records = map(_record, study.members)
    return Table(names, [[record[name] for name in names] for record in records])


def _record(member: MemberStudy) -> Mapping[str, Cell]:
    revenue = member.revenue
    costs = [member.standalone_cost, *(member.costs[rule] for rule in Rule)]
    record: dict[str, Cell] = {
        "member_id": member.member_id,
        "technology": member.technology,
        "output_mwh": member.output_mwh,
        "rmse_mwh": member.rmse_mwh,
        "relative_rmse": member.relative_rmse,
        **dict(zip(COSTS, costs, strict=True)),
        "shapley_standard_error": member.shapley_standard_error,
    }
    for name, cost in zip(BURDENS, costs, strict=True):
        record[name] = percent(cost, revenue.feed_in_tariff, 2)
    for rule in Rule:
        best = member.cheapest.get(rule)
        record[f"{rule}_best_subgroup"] = "+".join(best.member_ids) if best else None
        record[f"{rule}_best_cost"] = best.cost if best else None
    record |= {
        "tariff_per_mwh": unpadded(member.tariff_per_mwh),
        "tariff_revenue": revenue.feed_in_tariff,
        "market_revenue": revenue.market,
        "premium": revenue.premium,
        "premium_revenue": revenue.feed_in_premium,
        "paid_at_once": revenue.paid_at_once,
        "paid_at_once_percent": percent(revenue.paid_at_once, revenue.feed_in_premium, 2),
    }
    for rule in Rule:
        best, at_tariff = member.cheapest.get(rule), revenue.feed_in_tariff
        record[f"{rule}_premium_revenue"] = premium_revenue(at_tariff, member.costs[rule])
        record[f"{rule}_best_premium_revenue"] = (
            premium_revenue(at_tariff, best.cost) if best else None
        )
    return record
