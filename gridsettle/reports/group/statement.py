"""A member's statement. It holds no other member's name or figure, and no total of the group."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import groupby
from zoneinfo import ZoneInfo

from gridsettle.reports.group.bill import LABELS, due
from gridsettle.reports.group.tables import RULE_NAMES, unpadded
from gridsettle.reports.workbooks import Sheet, workbook_bytes
from gridsettle.schemas.bills import BillLine
from gridsettle.schemas.group_study import GroupMonth, MemberPeriod, MemberStudy, Rule
from gridsettle.schemas.rounding import percent, round_half_away
from gridsettle.schemas.table import Cell, Table

ENERGIES = {
    "forecast_mwh": "Forecast, MWh",
    "actual_mwh": "Actual, MWh",
    "error_mwh": "Error, MWh",
    "imbalance_mwh": "Imbalance, MWh",
}
PRICES = {
    "day_ahead": "Day-ahead price",
    "surplus": "Surplus price",
    "shortfall": "Shortfall price",
}
COSTS = {"standalone_cost": "Cost alone", "v1_cost": "Share, V1", "v2_cost": "Share, V2"}
ROUNDING = "The month is rounded once, so these rows may add up to slightly more or less."
TERMS = (
    "Your error is actual less forecast, and your imbalance is actual less sold. The cost of "
    "forecast error is what a perfect forecast would have earned more.",
    "V1 shares a period's cost among members who erred the same way as the group, and V2 among "
    "all, by the size of their errors. Shapley is what you add to the month's cost, averaged over "
    "the orders of joining. Your bill uses one of them.",
    "A period that lacks any member's figure or a price is left out of every sum. Money is in the "
    "market's currency.",
)


def statement(
    settled: GroupMonth,
    member: MemberStudy,
    periods: Sequence[MemberPeriod],
    by_period: bool,
    bill: tuple[Rule, BillLine] | None = None,
) -> bytes:
    """Return the workbook. With a `bill` and its rule, it begins with the amount due."""
    zone = ZoneInfo(settled.timezone)
    footer = f"{member.member_id}, {settled.month:%Y-%m}"
    title = (
        f"Statement of {member.member_id} for {settled.month:%B %Y}",
        f"Balancing group {settled.group_id}, market {settled.market}, time zone {zone.key}",
    )
    summary = _summary(settled, member)
    if bill:
        summary = Table(summary.columns, [*_bill_rows(*bill), *summary.rows])
    sheets = [
        Sheet("Month", summary, title, notes=TERMS, footer=footer, aligns_places=False),
        Sheet("Days", _days(periods, zone), title, notes=[ROUNDING], footer=footer),
    ]
    if by_period:
        sheets.append(Sheet("Periods", _periods(periods, zone), title, (), [ROUNDING], footer))
    return workbook_bytes(sheets)


def _bill_rows(rule: Rule, line: BillLine) -> list[tuple[Cell, ...]]:
    who, amount = due(line.amount)
    figures: dict[str, Cell] = {
        LABELS["energy_amount"]: line.energy_amount,
        f"Less your share, by {RULE_NAMES[rule]}": line.cost_share,
        f"{who}, by today's figures": amount,
    }
    if line.curtailed_mwh:
        figures |= {LABELS[n]: getattr(line, n) for n in ("curtailed_mwh", "curtailment_payment")}
    return [(label, figure, None) for label, figure in figures.items()]


def _summary(settled: GroupMonth, member: MemberStudy) -> Table:
    revenue = member.revenue

    def cost(label: str, amount: Decimal) -> tuple[Cell, ...]:
        return label, amount, percent(amount, revenue.feed_in_tariff, 2)

    rows = [cost("Cost of forecast error, alone", member.standalone_cost)]
    rows += [cost(f"Your share, {RULE_NAMES[rule]}", share) for rule, share in member.costs.items()]
    figures: dict[str, Cell] = {}
    if member.shapley_standard_error is not None:
        figures["Standard error of the sampled Shapley share"] = member.shapley_standard_error
    figures |= {
        "Periods costed": settled.periods,
        "Periods left out": settled.periods_left_out,
        "Output, MWh": member.output_mwh,
        "RMSE of the forecast, MWh": member.rmse_mwh,
        "RMSE over mean output": member.relative_rmse,
        "Tariff per MWh": unpadded(member.tariff_per_mwh),
        "Revenue under the feed-in tariff": revenue.feed_in_tariff,
        "Market revenue, at day-ahead prices": revenue.market,
        "Paid at once: market revenue less cost alone": revenue.paid_at_once,
        "Premium: the tariff less the day-ahead price": revenue.premium,
        "Revenue under the feed-in premium": revenue.feed_in_premium,
    }
    rows += [(label, figure, None) for label, figure in figures.items()]
    return Table(("Figure", "Value", "% of tariff revenue"), rows)


def _days(periods: Sequence[MemberPeriod], zone: ZoneInfo) -> Table:
    rows: list[Sequence[Cell]] = []
    for day, of_day in groupby(periods, key=lambda period: period.time.astimezone(zone).date()):
        everyone = list(of_day)
        costed = [period for period in everyone if not period.is_left_out]
        sums = [
            round_half_away(sum(getattr(period, name) for period in costed), 2 + (name in ENERGIES))
            if costed
            else None
            for name in ENERGIES | COSTS
        ]
        rows.append((day, *sums, len(everyone) - len(costed)))
    return Table(("Day", *ENERGIES.values(), *COSTS.values(), "Periods left out"), rows)


def _periods(periods: Sequence[MemberPeriod], zone: ZoneInfo) -> Table:
    def row(period: MemberPeriod) -> Sequence[Cell]:
        costs = (None if period.is_left_out else getattr(period, name) for name in COSTS)
        return (
            # Text, as a spreadsheet's times have no offset to tell a repeated hour apart.
            period.time.astimezone(zone).isoformat(" ", "minutes"),
            *(unpadded(getattr(period, name), 3) for name in ENERGIES),
            *(unpadded(getattr(period, name)) for name in PRICES),
            *(None if cost is None else round_half_away(cost, 4) for cost in costs),
            "left out" if period.is_left_out else None,
        )

    headings = ("Start", *(ENERGIES | PRICES | COSTS).values(), "Note")
    return Table(headings, [row(period) for period in periods])
