"""Prices that stand out, and the limit that explains each.

A bus is held against its period's load-weighted mean, and that mean against the day's median.
A limit's effect is taken against the mean too, so no explanation depends on the reference bus.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridsettle.reports.clearing.tables import rounded, spans
from gridsettle.schemas.clearing.case import Case, Unit
from gridsettle.schemas.clearing.outcome import Clearing
from gridsettle.schemas.clearing.results import BindingLimit
from gridsettle.schemas.table import Table

Floats = NDArray[np.float64]

# As shares of the day's median price, or of 1 where that is smaller.
BUS_DEVIATION = 0.25
PERIOD_DEVIATION = 0.75
SAME_PRICE = 0.005

LIMITS = {
    "line": "Line {} is at its limit",
    "export": "Province {} is at its export or import limit",
    "export_ramp": "Province {} is at its export ramp",
    "reserve_up": "Upward reserve binds ({})",
    "reserve_down": "Downward reserve binds ({})",
}


class Unusual(NamedTuple):
    why: str
    bus: int | None  # none for all buses together
    period: int  # from 0
    price: float
    usual: float


def bus_prices(case: Case, clearing: Clearing) -> Floats:
    """Bus by period."""
    prices = clearing.dispatch.prices
    return np.array([[each.price for each in prices[bus.bus_id]] for bus in case.buses])


def usual_price(prices: Floats) -> float:
    """The median of those above 0: a day of curtailment must not make a plain offer unusual."""
    return float(np.median(prices[prices > 0] if (prices > 0).any() else prices))


def load_shares(case: Case) -> Floats:
    """Bus by period. In a period with no load all buses count alike."""
    load = np.array([bus.load_mw for bus in case.buses], float).clip(min=0)
    load[:, load.sum(axis=0) == 0] = 1
    return np.asarray(load / load.sum(axis=0))


def unusual_price_table(case: Case, clearing: Clearing) -> Table:
    """A row for each cause and direction, with its most extreme price; the largest first."""
    groups: dict[tuple[str, bool], list[Unusual]] = defaultdict(list)
    for each in _unusual(case, clearing):
        groups[each.why, each.price > each.usual].append(each)

    def size(each: Unusual) -> float:
        return abs(each.price - each.usual)

    rows = []
    for group in sorted(groups.values(), key=lambda group: -max(map(size, group))):
        worst = max(group, key=size)
        rows.append(
            (
                worst.why,
                spans(each.period + 1 for each in group),
                len(case.buses if worst.bus is None else {each.bus for each in group}),
                "mean of all" if worst.bus is None else case.buses[worst.bus].bus_id,
                worst.period + 1,
                rounded(worst.price, 2),
                rounded(worst.usual, 2),
            )
        )
    return Table(("why", "periods", "buses", "bus", "period", "price", "usual"), rows)


def _unusual(case: Case, clearing: Clearing) -> Iterator[Unusual]:
    prices, shares = bus_prices(case, clearing), load_shares(case)
    means = (prices * shares).sum(axis=0)
    median = usual_price(means)
    scale = max(abs(median), 1)
    for t, mean in enumerate(means.tolist()):
        limits = [limit for limit in clearing.dispatch.binding_limits if limit.period == t + 1]
        effects = np.array(
            [[limit.price_effects.get(bus.bus_id, 0) for bus in case.buses] for limit in limits],
            float,
        ).reshape(len(limits), len(case.buses))
        effects -= (effects @ shares[:, t])[:, np.newaxis]
        capped = [clearing.dispatch.prices[bus.bus_id][t].is_capped for bus in case.buses]
        for at, price in enumerate(prices[:, t].tolist()):
            if capped[at]:
                yield Unusual(
                    "Capped: a shortage, or the cap itself, sets it", at, t, price, median
                )
            elif abs(price - mean) > BUS_DEVIATION * scale and not any(capped):
                why = _limit_behind(limits, effects[:, at], price - mean)
                yield Unusual(why, at, t, price, mean)
        if abs(mean - median) > PERIOD_DEVIATION * scale and not any(capped):
            why = _behind_all(case, clearing, limits, t, mean - median)
            yield Unusual(why, None, t, mean, median)


def _limit_behind(limits: Sequence[BindingLimit], effects: Floats, deviation: float) -> str:
    towards = effects * np.sign(deviation)
    if towards.max(initial=0) < SAME_PRICE:
        return "No line joins it to the rest"
    return _named(limits[int(towards.argmax())])


def _behind_all(
    case: Case, clearing: Clearing, limits: Sequence[BindingLimit], t: int, deviation: float
) -> str:
    reserve = "reserve_up" if deviation > 0 else "reserve_down"
    reserves = [limit for limit in limits if limit.constraint == reserve]
    dearest = max(reserves, key=lambda limit: limit.shadow_price, default=None)
    if dearest and dearest.shadow_price > abs(deviation) / 2:
        return _named(dearest)
    mw = clearing.dispatch.schedule.mw
    if deviation < 0 and any(
        unit.kind.is_renewable and mw[unit.unit_id][t] < unit.max_mw[t] - 0.001
        for unit in case.units
    ):
        return "Wind or sun is curtailed"
    prices = clearing.dispatch.prices
    marginal = [
        (prices[unit.bus_id][t].price * deviation, unit.unit_id)
        for unit in case.units
        if _is_marginal(unit, t, mw[unit.unit_id][t], prices[unit.bus_id][t].price)
    ]
    if marginal:
        return f"The offer of unit {max(marginal)[1]} is marginal"
    return "No offer is at this price: ramps or storage tie it to other periods"


def _is_marginal(unit: Unit, t: int, mw: float, price: float) -> bool:
    """It stands on a step whose price is its bus's."""
    start, steps, moved = unit.min_mw[t], unit.offer, mw - unit.min_mw[t]
    if unit.contracted_mw and (unit.up_steps or unit.down_steps):
        start = unit.contracted_mw[t]
        steps, moved = unit.up_steps if mw >= start else unit.down_steps, abs(mw - start)
    offered = price - unit.operating_cost_per_mwh - 2 * unit.quadratic_cost_per_mw2h * mw
    return any(
        end - step.mw - 0.001 <= moved <= end + 0.001 and abs(step.price - offered) < SAME_PRICE
        for step, end in zip(steps, accumulate(step.mw for step in steps), strict=True)
    )


def _named(limit: BindingLimit) -> str:
    return LIMITS.get(limit.constraint, f"{limit.constraint} binds ({{}})").format(limit.element_id)
