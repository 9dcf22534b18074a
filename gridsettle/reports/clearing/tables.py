"""A cleared day's tables."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import groupby

from gridsettle.reports.translation import say
from gridsettle.schemas.clearing.accounts import Account, ReserveAward
from gridsettle.schemas.clearing.case import Case, in_period
from gridsettle.schemas.clearing.outcome import (
    Clearing,
    LineLoss,
    Measures,
    Way,
    published_mw,
    published_price,
)
from gridsettle.schemas.clearing.results import Ask, Shortage
from gridsettle.schemas.rounding import round_half_away
from gridsettle.schemas.table import Cell, Table


def rounded(number: float | None, places: int) -> Decimal | None:
    return None if number is None else round_half_away(Decimal(number), places)


def spans(periods: Iterable[int]) -> str:
    """1, 2, 3 and 7 are "1-3, 7"."""
    numbered = enumerate(sorted(set(periods)))
    runs = [[p for _, p in run] for _, run in groupby(numbered, lambda pair: pair[1] - pair[0])]
    return ", ".join(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs)


def dispatch_table(case: Case, clearing: Clearing) -> Table:
    """A unit that is not committed counts as on while it generates or pumps."""
    schedule, rows = clearing.dispatch.schedule, []
    for unit in case.units:
        output = [published_mw(mw) for mw in schedule.mw[unit.unit_id]]
        on = schedule.on.get(unit.unit_id, output)
        rows += [(unit.unit_id, t + 1, bool(on[t]), mw) for t, mw in enumerate(output)]
    return Table(("unit_id", "period", "on", "mw"), rows)


def infeed_table(clearing: Clearing) -> Table:
    rows = [
        (infeed_id, period, published_mw(mw))
        for infeed_id, series in clearing.dispatch.schedule.infeed_mw.items()
        for period, mw in enumerate(series, 1)
    ]
    return Table(("infeed_id", "period", "mw"), rows)


def price_table(clearing: Clearing) -> Table:
    rows: list[Sequence[Cell]] = [
        (
            bus_id,
            period,
            *map(published_price, (each.price, each.energy, each.congestion, each.exchange)),
            each.is_capped,
        )
        for bus_id, series in clearing.dispatch.prices.items()
        for period, each in enumerate(series, 1)
        if each
    ]
    return Table(("bus_id", "period", "price", "energy", "congestion", "exchange", "capped"), rows)


def price_basis_table(clearing: Clearing) -> Table:
    """List the prices that are not an offer's cost of one more MWh, and those that are absent."""
    bases = clearing.dispatch.price_bases
    rows = [(bus_id, period, bases[bus_id, period].value) for bus_id, period in sorted(bases)]
    return Table(("bus_id", "period", "basis"), rows)


def province_price_table(clearing: Clearing) -> Table:
    rows = [
        (province_id, period, price)
        for province_id, series in clearing.settlement.province_prices.items()
        for period, price in enumerate(series, 1)
    ]
    return Table(("province_id", "period", "price"), rows)


def flow_table(case: Case, clearing: Clearing) -> Table:
    alone = clearing.comparison.get(Way.PROVINCES_ALONE)
    rows = [
        (
            line.line_id,
            t + 1,
            published_mw(mw),
            _published(in_period(line.limit_mw, t)),
            published_mw(alone.flows_mw[line.line_id][t]) if alone else None,
        )
        for line in case.lines
        for t, mw in enumerate(clearing.flows_mw[line.line_id])
    ]
    return Table(("line_id", "period", "mw", "limit_mw", "provinces_alone_mw"), rows)


def _published(mw: float | None) -> Decimal | None:
    return None if mw is None else published_mw(mw)


def line_loss_table(clearing: Clearing) -> Table:
    """List, for the loss of each line, the most loaded line that is left."""
    rows = [
        (
            *loss[:4],
            _published(loss.mw),
            _published(loss.limit_mw),
            rounded(loss.loading_percent, 2),
        )
        for loss in clearing.comparison[Way.TWO_LEVEL].losses
    ]
    return Table((*LineLoss._fields[:-1], "emergency_limit_mw", "loading_percent"), rows)


def bid_table(case: Case, clearing: Clearing) -> Table:
    """List, for each bus that bids, how much it bid for and how much of that is not served."""
    declined = clearing.dispatch.schedule.declined_mw
    rows = [
        (
            bus.bus_id,
            t + 1,
            published_mw(sum(step.mw for step in bus.bids_in(t, bus.load_mw[t]))),
            published_mw(mw),
        )
        for bus in case.buses
        for t, mw in enumerate(declined.get(bus.bus_id, ()))
    ]
    return Table(("bus_id", "period", "bid_mw", "declined_mw"), rows)


def limit_table(clearing: Clearing) -> Table:
    rows = [
        (limit.constraint, limit.element_id, limit.period, published_price(limit.shadow_price))
        for limit in clearing.dispatch.binding_limits
    ]
    return Table(("constraint", "element_id", "period", "shadow_price"), rows)


def shortage_table(shortages: Sequence[Shortage]) -> Table:
    rows = [
        (each.province_id, each.period, each.constraint, each.element_id, published_mw(each.mw))
        for each in shortages
    ]
    return Table(("province_id", "period", "constraint", "element_id", "mw"), rows)


def settlement_table(clearing: Clearing) -> Table:
    """Money is what the party receives: `amount` sums to minus the rent, and `net` to zero."""
    return Table(Account._fields, [(a.party.value, *a[1:]) for a in clearing.settlement.accounts])


def award_table(clearing: Clearing) -> Table:
    """List the reserve that each unit holds in each period, with its price."""
    return Table(ReserveAward._fields, clearing.settlement.awards)


def round_table(clearing: Clearing) -> Table:
    """List the rounds, each with the most that it asked for in any period."""
    rows = []
    for number, each in enumerate(clearing.rounds, 1):
        asked_mw: dict[int, float] = defaultdict(float)
        for ask in each.asks:
            asked_mw[ask.period] += ask.mw
        reasons = [say("shortage")] * each.for_shortage + [say("lost load")] * each.for_lost_load
        provinces = ", ".join(sorted({ask.province_id for ask in each.asks}))
        asked = provinces, spans(asked_mw), rounded(max(asked_mw.values()), 1)
        rows.append((number, say(" and ").join(reasons), *asked, each.added_cost, each.is_kept))
    return Table(
        ("round", "reason", "provinces", "periods", "most_asked_mw", "added_cost", "kept"), rows
    )


def ask_table(clearing: Clearing) -> Table:
    """List the running capacity that each round asked for, by bus and period."""
    rows = [
        (number, *ask[:3], published_mw(ask.mw))
        for number, each in enumerate(clearing.rounds, 1)
        for ask in each.asks
    ]
    return Table(("round", *Ask._fields), rows)


def solve_table(clearing: Clearing) -> Table:
    rows = [
        (
            solve.name,
            solve.status.value,
            rounded(solve.objective, 2),
            rounded(solve.bound, 2),
            rounded(solve.gap, 6),
            rounded(solve.seconds, 1),
        )
        for solve in (*clearing.solves, *clearing.joint_solves)
    ]
    return Table(("name", "status", "objective", "bound", "gap", "seconds"), rows)


def measure_cells(measures: Measures) -> dict[str, Cell]:
    risk, worst = measures.risk, measures.worst_loss
    return {
        "overloaded_periods": measures.overloaded_periods,
        "overloaded_lines": measures.overloaded_lines,
        "overload_mw": rounded(measures.overload_mw, 1),
        "worst_overload_mw": rounded(measures.worst_overload_mw, 1),
        "production_cost": measures.production_cost,
        "purchase_cost": measures.purchase_cost,
        "co2_t": rounded(measures.co2_t, 1),
        "co2_g_per_kwh": rounded(measures.co2_g_per_kwh, 1),
        "curtailed_mwh": rounded(measures.curtailed_mwh, 1),
        "curtailed_percent": rounded(measures.curtailed_percent, 2),
        "lost_load_mwh": rounded(measures.lost_load_mwh, 3),
        "unseen_scenarios": risk.scenarios if risk else None,
        "lost_load_probability": rounded(risk.probability, 4) if risk else None,
        "lost_load_within_limit": risk.is_within_limit if risk else None,
        "expected_lost_load_mwh": rounded(risk.expected_mwh, 1) if risk else None,
        "worst_loading_after_loss_percent": rounded(worst and worst.loading_percent, 1),
        "losses_that_overload": sum(loss.overloads for loss in measures.losses),
    }


def comparison_table(clearing: Clearing) -> Table:
    """A row for each measure, and a column for each way."""
    cells = {way.value: measure_cells(each) for way, each in clearing.comparison.items()}
    rows = [(name, *(way[name] for way in cells.values())) for name in cells[Way.TWO_LEVEL]]
    return Table(("measure", *cells), rows)
