"""Prices that stand out, and the limit that explains each.

A bus is held against its period's load-weighted mean, and that mean against the day's median.
A limit's effect is taken against the mean too, so no explanation depends on the reference bus.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridsettle.reports.clearing.shortages import listed
from gridsettle.reports.clearing.tables import rounded, spans
from gridsettle.reports.translation import say
from gridsettle.schemas.clearing.case import Case
from gridsettle.schemas.clearing.outcome import Clearing
from gridsettle.schemas.clearing.results import BindingLimit, PriceBasis
from gridsettle.schemas.table import Table

Floats = NDArray[np.float64]

# As shares of the day's median price, or of 1 where that is smaller.
BUS_DEVIATION = 0.25
PERIOD_DEVIATION = 0.75
SAME_PRICE = 0.005

LIMITS = {
    "line": "Line {} is at its limit",
    "security": "Line {} is at its emergency limit",
    "export": "Province {} is at its export or import limit",
    "export_ramp": "Province {} is at its export ramp",
    "reserve_up": "Upward reserve binds ({})",
    "reserve_down": "Downward reserve binds ({})",
}
BASES = {
    PriceBasis.ONE_LESS: "One more MWh cannot be had at {}, so the price is that of one less.",
    PriceBasis.DEAREST_UNIT: (
        "Neither one more MWh nor one less can be had at {}, so the price follows the mean cost "
        "of the dearest unit that runs."
    ),
    PriceBasis.CURTAILMENT_WEIGHT: (
        "The curtailment weight sets the price at {}: one more MWh would be wind or sun that is "
        "now curtailed."
    ),
    PriceBasis.NO_PRICE: "There is no price at {}: no load or running unit is attached.",
}
CURTAILED = "Wind or sun is curtailed"


class Unusual(NamedTuple):
    why: str
    bus: int | None  # none for all buses together
    period: int  # from 0
    price: float
    usual: float


def price_basis_lines(clearing: Clearing) -> list[str]:
    """Return a sentence for each unusual basis of a price, with its buses and periods."""
    lines = []
    for basis, text in BASES.items():
        if found := [key for key, own in clearing.dispatch.price_bases.items() if own is basis]:
            buses, periods = (list(dict.fromkeys(each)) for each in zip(*found, strict=True))
            where = say("buses {names}" if buses[1:] else "bus {names}", names=listed(buses))
            when = say("in periods {n}" if periods[1:] else "in period {n}", n=spans(periods))
            lines.append(say(text).format(f"{where} {when}"))
    return lines


def bus_prices(case: Case, clearing: Clearing) -> Floats:
    """Return the prices, bus by period, with NaN where there is none."""
    prices = clearing.dispatch.prices
    return np.array([[p.price if p else np.nan for p in prices[bus.bus_id]] for bus in case.buses])


def usual_price(prices: Floats) -> float:
    """The median of those above 0: a day of curtailment must not make a plain offer unusual."""
    known = prices[prices > 0] if (prices > 0).any() else prices[~np.isnan(prices)]
    return float(np.median(known)) if known.size else 0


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
                say("mean of all") if worst.bus is None else case.buses[worst.bus].bus_id,
                worst.period + 1,
                rounded(worst.price, 2),
                rounded(worst.usual, 2),
            )
        )
    return Table(("why", "periods", "buses", "bus", "period", "price", "usual"), rows)


def _unusual(case: Case, clearing: Clearing) -> Iterator[Unusual]:
    prices, shares = bus_prices(case, clearing), load_shares(case)
    shares[np.isnan(prices)] = 0
    shares /= np.where(shares.any(axis=0), shares.sum(axis=0), np.nan)
    means = (np.nan_to_num(prices) * shares).sum(axis=0)
    bases = clearing.dispatch.price_bases
    median = usual_price(means)
    scale = max(abs(median), 1)
    for t, mean in enumerate(means.tolist()):
        limits = [limit for limit in clearing.dispatch.binding_limits if limit.period == t + 1]
        effects = np.array(
            [[limit.price_effects.get(bus.bus_id, 0) for bus in case.buses] for limit in limits],
            float,
        ).reshape(len(limits), len(case.buses))
        effects -= (effects @ shares[:, t])[:, np.newaxis]
        own = (clearing.dispatch.prices[bus.bus_id][t] for bus in case.buses)
        capped = [bool(each and each.is_capped) for each in own]
        by_weight = [
            bases.get((b.bus_id, t + 1)) is PriceBasis.CURTAILMENT_WEIGHT for b in case.buses
        ]
        for at, price in enumerate(prices[:, t].tolist()):
            if capped[at]:
                yield Unusual(
                    say("Capped: a shortage, or the cap itself, sets it"), at, t, price, median
                )
            elif abs(price - mean) > BUS_DEVIATION * scale and not any(capped):
                why = _limit_behind(limits, effects[:, at], price - mean)
                yield Unusual(why, at, t, price, mean)
        if abs(mean - median) > PERIOD_DEVIATION * scale and not any(capped):
            is_curtailed = mean < median and shares[by_weight, t].sum() >= 0.5
            why = (
                say(CURTAILED)
                if is_curtailed
                else _behind_all(case, clearing, limits, t, mean - median)
            )
            yield Unusual(why, None, t, mean, median)


def _limit_behind(limits: Sequence[BindingLimit], effects: Floats, deviation: float) -> str:
    towards = effects * np.sign(deviation)
    if towards.max(initial=0) < SAME_PRICE:
        return say("No line joins it to the rest")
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
        return say(CURTAILED)
    prices = clearing.dispatch.prices
    marginal = [
        (each.price * deviation, unit.unit_id)
        for unit in case.units
        if (each := prices[unit.bus_id][t]) and unit.is_marginal(t, mw[unit.unit_id][t], each.price)
    ]
    if marginal:
        return say("The offer of unit {name} is marginal", name=max(marginal)[1])
    return say("No offer is at this price: ramps or storage tie it to other periods")


def _named(limit: BindingLimit) -> str:
    text = LIMITS.get(limit.constraint, f"{limit.constraint} binds ({{}})")
    return say(text).format(limit.element_id)
