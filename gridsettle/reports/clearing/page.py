"""The market operator's page for a cleared day."""

from collections.abc import Iterable, Sequence
from decimal import Decimal

from gridsettle.reports.causes import day_text
from gridsettle.reports.clearing import charts, tables
from gridsettle.reports.clearing.shortages import listed, shortage_lines
from gridsettle.reports.clearing.tables import rounded
from gridsettle.reports.clearing.unusual_prices import price_basis_lines, unusual_price_table
from gridsettle.reports.html import KeyFigure, Tone, render_page
from gridsettle.reports.html.page import shown
from gridsettle.reports.translation import say, spoken
from gridsettle.schemas.clearing.accounts import Account, Party
from gridsettle.schemas.clearing.case import Case
from gridsettle.schemas.clearing.outcome import LOST_LOAD_LIMIT, Clearing, Way
from gridsettle.schemas.clearing.results import SolveStatus
from gridsettle.schemas.rounding import round_half_away
from gridsettle.schemas.table import Cell, Table

MOST_ROWS = 12
FIGURES_IN_A_ROW = 6
MEASURES = {
    "overloaded_periods": "Periods with an overload",
    "overloaded_lines": "Overloaded lines",
    "overload_mw": "Overload over all lines and periods, MW",
    "worst_overload_mw": "Worst overload, MW",
    "worst_loading_after_loss_percent": "Worst loading after the loss of a line, %",
    "losses_that_overload": "Lines whose loss overloads another",
    "production_cost": "Production cost",
    "purchase_cost": "Purchases from other provinces",
    "co2_t": "CO₂, t",
    "co2_g_per_kwh": "CO₂, g per kWh",
    "curtailed_mwh": "Wind and sun curtailed, MWh",
    "curtailed_percent": "Wind and sun curtailed, %",
    "lost_load_mwh": "Load not served, MWh",
    "lost_load_probability": "Probability of lost load, %",
    "lost_load_within_limit": f"Within the limit of {LOST_LOAD_LIMIT:.0%}",
    "expected_lost_load_mwh": "Expected lost load, MWh",
}
HEADINGS = {
    "measure": "Measure",
    "two_level": "Two levels",
    "joint": "Joint commitment",
    "province_id": "Province",
    "unit_id": "Unit",
    "make_whole": "Make-whole payment",
    "bus": "Most unusual bus",
    "period": "In period",
    "usual": "Usual price",
    "lost_line_id": "Lost line",
    "line_id": "Most loaded line",
    "mw": "Flow, MW",
    "loading_percent": "Loading, %",
    "amount": "Spot energy",
    "name": "Solve",
    "gap_percent": "Gap, %",
}


def clearing_page(case: Case, clearing: Clearing) -> str:
    is_compared = len(clearing.comparison) > 1
    has_prices = any(map(any, clearing.dispatch.prices.values()))
    return render_page(
        "clearing.html",
        say("Spot market, {day}", day=f"{day_text(case.day, spoken())} {case.day.year}")
        if case.day
        else say("Spot market: {name}", name=case.name),
        case=case,
        clearing=clearing,
        headings=HEADINGS | ({} if is_compared else {"two_level": "Result"}),
        is_compared=is_compared,
        risk=clearing.comparison[Way.TWO_LEVEL].risk,
        figures=_figures(case, clearing),
        shortages=shortage_lines(clearing.shortages),
        caveats=caveats(clearing),
        comparison=_comparison(case, clearing),
        dispatch_chart=charts.dispatch_chart(case, clearing),
        price_charts=[
            *([charts.province_price_chart(case, clearing)] if case.periods > 1 else []),
            *([charts.bus_price_chart(case, clearing)] if case.buses[1:] and has_prices else []),
        ],
        unusual=unusual_price_table(case, clearing),
        line_charts=charts.line_charts(case, clearing),
        line_losses=_line_losses(clearing),
        splitting=listed(
            loss.lost_line_id
            for loss in clearing.comparison[Way.TWO_LEVEL].losses
            if loss.splits_network
        ),
        provinces=_provinces(case, clearing),
        losses=_losses(clearing),
        rounds=tables.round_table(clearing),
        checked=clearing.schedules_checked + sum(r.schedules_checked for r in clearing.rounds),
        solves=_solves(clearing),
        most_rows=MOST_ROWS,
        first=lambda table: Table(table.columns, table.rows[:MOST_ROWS]),
    )


def caveats(clearing: Clearing) -> list[str]:
    texts = []
    for solve in (*clearing.solves, *clearing.joint_solves):
        if solve.status is SolveStatus.TIME_LIMIT:
            gap = say("no bound") if solve.gap is None else say("a gap of {x:.2%}", x=solve.gap)
            texts.append(say("The time limit stopped {name} with {gap}.", name=solve.name, gap=gap))
    worst = clearing.comparison[Way.TWO_LEVEL].worst_loss
    if worst and worst.overloads:
        texts.append(
            say(
                "The schedule is not secure: the loss of line {lost} in period "
                "{period} loads line {line} to {percent:.1f}% of its emergency limit.",
                lost=worst.lost_line_id,
                period=worst.period,
                line=worst.line_id,
                percent=worst.loading_percent,
            )
        )
    risk = clearing.comparison[Way.TWO_LEVEL].risk
    if risk and not risk.is_within_limit:
        remedy = say("--enforce-lost-load, with planning scenarios, would lower it.")
        if clearing.enforces_lost_load:
            remedy = say(
                "It needs more units, more rounds, or planning scenarios as bad as the unseen."
            )
        texts.append(
            say(
                "The probability of lost load is {risk:.1%}, "
                "over the limit of {limit:.0%}. {remedy}",
                risk=risk.probability,
                limit=LOST_LOAD_LIMIT,
                remedy=remedy,
            )
        )
    return [*texts, *price_basis_lines(clearing), *clearing.notes]


def _figures(case: Case, clearing: Clearing) -> list[KeyFigure]:
    after, before = clearing.comparison[Way.TWO_LEVEL], clearing.comparison.get(Way.PROVINCES_ALONE)
    settlement = clearing.settlement
    served_mwh = _total(load.energy_mwh for load in settlement.loads)
    cost_remark = _alone(shown(round_half_away(before.production_cost, 0))) if before else ""
    if clearing.gap is not None:
        cost_remark = say("within {gap:.2%} of the least", gap=clearing.gap)
    figures = [
        KeyFigure(say("Total cost"), round_half_away(clearing.total_cost, 0), remark=cost_remark),
        KeyFigure(
            say("Mean price per MWh"),
            round_half_away(settlement.load_value / served_mwh, 2) if served_mwh else None,
            remark=say("on {mwh} MWh", mwh=shown(round_half_away(served_mwh, 0))),
        ),
        KeyFigure(
            say("Load not served"),
            rounded(after.lost_load_mwh, 1),
            say("MWh"),
            tone=Tone.BAD if after.lost_load_mwh else Tone.GOOD,
        ),
    ]
    if case.lines:
        remark = _alone(before.overloaded_lines) if before else say("of {n}", n=len(case.lines))
        tone = Tone.BAD if after.overloaded_lines else Tone.GOOD
        figures.append(KeyFigure(say("Overloaded lines"), after.overloaded_lines, "", remark, tone))
    if worst := after.worst_loss:
        tone = Tone.WARNING if worst.overloads else Tone.GOOD
        percent, remark = rounded(worst.loading_percent, 0), say("of the emergency limit")
        figures.append(KeyFigure(say("Worst after a loss"), percent, "%", remark, tone))
    if risk := after.risk:
        tone = Tone.GOOD if risk.is_within_limit else Tone.WARNING
        percent = rounded(100 * risk.probability, 1)
        limit = say("the limit is {limit:.0%}", limit=LOST_LOAD_LIMIT)
        figures.append(KeyFigure(say("Risk of lost load"), percent, "%", limit, tone))
    if after.curtailed_percent is not None:
        remark = _alone(f"{shown(rounded(before.curtailed_percent, 1))}%") if before else ""
        figures.append(
            KeyFigure(say("Curtailed"), rounded(after.curtailed_percent, 1), "%", remark)
        )
    return figures[:FIGURES_IN_A_ROW]


def _alone(figure: object) -> str:
    return say("alone: {figure}", figure=figure)


def _comparison(case: Case, clearing: Clearing) -> Table:
    """Without the measures that cannot apply to this case."""
    moot = {name for name in MEASURES if "overload" in name and not case.lines}
    if len(case.provinces) == 1:
        moot.add("purchase_cost")
    if clearing.comparison[Way.TWO_LEVEL].curtailed_percent is None:
        moot.add("curtailed_mwh")
    table = tables.comparison_table(clearing)
    order = list(MEASURES)
    known = sorted(
        (row for row in table.rows if row[0] in order), key=lambda row: order.index(str(row[0]))
    )
    rows = [
        (
            say(MEASURES[str(name)]),
            *(map(_percent, cells) if name == "lost_load_probability" else cells),
        )
        for name, *cells in known
        if name not in moot and any(cell is not None for cell in cells)
    ]
    return Table(table.columns, rows)


def _line_losses(clearing: Clearing) -> Table:
    losses = [
        loss for loss in clearing.comparison[Way.TWO_LEVEL].losses if loss.line_id is not None
    ]
    rows = [
        (
            loss.lost_line_id,
            loss.line_id,
            loss.period,
            *(rounded(x, 1) for x in (loss.mw, loss.limit_mw, loss.loading_percent)),
        )
        for loss in sorted(losses, key=lambda loss: -(loss.loading_percent or 0))
    ]
    return Table(
        ("lost_line_id", "line_id", "period", "mw", "emergency_limit_mw", "loading_percent"), rows
    )


def _provinces(case: Case, clearing: Clearing) -> Table:
    """Sum the accounts by province and party. The last row is the sum of all."""
    accounts = clearing.settlement.accounts
    names = {Party.LOAD: say("Loads"), Party.UNIT: say("Units"), Party.INFEED: say("Infeeds")}
    groups = {
        say("{party} in {province}", party=name, province=each.province_id)
        if case.provinces[1:]
        else name: [a for a in accounts if (a.party, a.province_id) == (party, each.province_id)]
        for party, name in names.items()
        for each in case.provinces
    }
    groups[say("Congestion rent")] = [a for a in accounts if a.party is Party.CONGESTION_RENT]
    energy = ["energy_mwh", *["contracted_mwh"] * any(a.contracted_mwh for a in accounts)]
    money = ["amount", "reserve", "uplift", "net"]

    def row(name: str, own: Sequence[Account], has_energy: bool) -> tuple[Cell, ...]:
        sums = {
            column: _total(filter(None, (getattr(a, column) for a in own)))
            for column in (*energy, *money)
        }
        mwh = (round_half_away(sums[column], 1) if has_energy else None for column in energy)
        return name, *mwh, *(sums[column] for column in money)

    rows = [row(name, own, own[0].party in names) for name, own in groups.items() if own]
    return Table(("party", *energy, *money), [*rows, row(say("All"), accounts, False)])


def _losses(clearing: Clearing) -> Table:
    units = [each for each in clearing.settlement.accounts if each.make_whole]
    rows = [
        (
            u.id,
            u.province_id,
            round_half_away(u.energy_mwh or 0, 1),
            u.amount,
            u.reserve,
            u.cost,
            u.make_whole,
        )
        for u in sorted(units, key=lambda unit: -(unit.make_whole or 0))
    ]
    return Table(
        ("unit_id", "province_id", "output_mwh", "amount", "reserve", "cost", "make_whole"), rows
    )


def _solves(clearing: Clearing) -> Table:
    solves = tables.solve_table(clearing).rows
    rows = [(*first, _percent(gap), seconds) for *first, gap, seconds in solves]
    return Table(("name", "status", "objective", "bound", "gap_percent", "seconds"), rows)


def _percent(share: Cell) -> Decimal | None:
    return round_half_away(100 * share, 2) if isinstance(share, Decimal) else None


def _total(amounts: Iterable[Decimal]) -> Decimal:
    return sum(amounts, Decimal("0.00"))
