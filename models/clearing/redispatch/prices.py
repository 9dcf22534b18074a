"""Prices, from the duals of the LP in which every binary is fixed.

One more MW of load at a bus moves the bound of each row in which its injection stands, so

    energy     = its island's balance dual
    congestion = sum over lines' limits, also after a loss, of dual x PTDF
    exchange   = its province's export dual + export ramp dual(t) - export ramp dual(t+1)

and each is divided by w1 x dt.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridsettle.models.clearing.network import Floats
from gridsettle.models.clearing.redispatch.program import REGION, Program
from gridsettle.models.clearing.redispatch.solving import solve_lp
from gridsettle.models.clearing.slacks import Place
from gridsettle.models.clearing.solver import Solver
from gridsettle.schemas.clearing.results import BindingLimit, BusPrice

# Where load ends just at the edge of a step, the dual may be the price of either side, and at a
# bus with nothing on it, anything. A trace of extra load makes it the price of one more MW.
EXTRA_LOAD_MW = 1e-5
NEGLIGIBLE_PRICE = 1e-6
# A price that moves by this much when the penalties rise by a hundredth is set by a slack.
PENALTY_RISE = 0.01
MOVED_PRICE = 0.01


class Priced(NamedTuple):
    prices: dict[str, list[BusPrice]]  # by bus
    limits: list[BindingLimit]
    is_set_by_slack: NDArray[np.bool_]  # bus by period


def find_prices(
    program: Program, solver: Solver
) -> tuple[dict[str, list[BusPrice]], list[BindingLimit]]:
    """Leaves the variables off the schedule, so read that first."""
    add_extra_load(program, solver)
    return read_prices(program, solver)[:2]


def read_prices(program: Program, solver: Solver) -> Priced:
    """Solve the LP as it stands, and read the prices off its duals."""
    solve_lp(program, solver)
    parts, limits = _read_duals(program, solver)
    prices = parts.sum(axis=0)

    by_slack = np.zeros(prices.shape, bool)
    least_penalty = min((abs(s.penalty) for s in program.slacks), default=np.inf) / program.weight
    dearest = max([np.abs(prices).max(), *(limit.shadow_price for limit in limits)])
    if dearest >= least_penalty * (1 - PENALTY_RISE):
        by_slack = _is_set_by_slack(program, solver, prices)

    cap = program.case.price_cap
    is_capped = by_slack | (np.abs(prices) > cap)
    figures = np.stack([prices.clip(-cap, cap), *parts], axis=-1) + 0.0  # no negative zero
    by_bus = {
        bus_id: [
            BusPrice(price, energy, congestion, exchange, bool(is_capped[index, period]))
            for period, (price, energy, congestion, exchange) in enumerate(figures[index].tolist())
        ]
        for bus_id, index in program.network.bus_index.items()
    }
    return Priced(by_bus, limits, by_slack)


def add_extra_load(program: Program, solver: Solver) -> None:
    """Add a trace of load at every bus, which may be shed like the rest."""
    solver.set_bounds(solver.columns([program.extra_load]), [EXTRA_LOAD_MW], [EXTRA_LOAD_MW])
    shed = [slack.variable for slack in program.slacks if slack.place.constraint == "load"]
    most_mw = [variable.ub + 2 * EXTRA_LOAD_MW for variable in shed]
    solver.set_bounds(solver.columns(shed), np.zeros(len(shed)), most_mw)


def _is_set_by_slack(program: Program, solver: Solver, prices: Floats) -> np.ndarray:
    """A slack's share in a price can be small, so the price's size does not tell."""
    solver.add([], [(s.penalty * (1 + PENALTY_RISE), s.variable) for s in program.slacks])
    solve_lp(program, solver)
    parts, _ = _read_duals(program, solver)
    solver.add([], [(s.penalty, s.variable) for s in program.slacks])
    return np.asarray(np.abs(parts.sum(axis=0) - prices) > MOVED_PRICE)


def _read_duals(program: Program, solver: Solver) -> tuple[Floats, list[BindingLimit]]:
    """Energy, congestion and exchange by bus and period, and the limits behind the last two."""
    network = program.network
    parts = np.zeros((3, len(network.bus_ids), program.case.periods))
    energy, congestion, exchange = parts
    by_island = solver.duals(program.balances[key] for key in sorted(program.balances))
    islands = [network.island_of_bus[bus_id] for bus_id in network.bus_ids]
    energy += by_island.reshape(len(network.islands), -1)[islands] / program.weight

    limits = []
    for place, dual, factors in _binding(program, solver):
        effects = dual * factors
        (congestion if place in program.factors else exchange)[:, place.period] += effects
        limits.append(
            BindingLimit(
                place.constraint,
                place.element_id or place.province_id or REGION,
                place.period + 1,
                abs(dual),
                {network.bus_ids[n]: float(effects[n]) for n in np.flatnonzero(effects)},
            )
        )
    return parts, sorted(limits, key=lambda limit: (limit.period, *limit[:2]))


def _binding(program: Program, solver: Solver) -> Iterator[tuple[Place, float, Floats]]:
    """Each limit that has a dual per MWh, with the factors of the buses' injections in it."""
    duals: dict[Place, float] = defaultdict(float)
    per_mwh = solver.duals(program.limits.values()) / program.weight
    for place, dual in zip(program.limits, per_mwh.tolist(), strict=True):
        duals[place] += dual
        if place.constraint == "export_ramp" and place.period:
            duals[place._replace(period=place.period - 1)] -= dual
    duals = {place: dual for place, dual in duals.items() if abs(dual) > NEGLIGIBLE_PRICE}

    network = program.network
    provinces = np.array([program.case.province_of_bus[bus_id] for bus_id in network.bus_ids])
    for place, dual in duals.items():
        if place in program.factors:
            yield place, dual, program.factors[place]
        elif place.constraint in ("export", "export_ramp"):
            yield place, dual, (provinces == place.province_id).astype(float)
        else:  # reserve, which acts through the energy part
            yield place, dual, np.zeros(len(provinces))
