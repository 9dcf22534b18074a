"""The prices that are published: in a period that is short of nothing, none comes from a slack.

Where one more MWh cannot be had, the trace of load that pricing adds is turned into a trace less.
Where one less cannot be had either, any price fits the schedule, and the trace is offered at the
mean cost of the dearest unit that runs. Either way the prices are the duals of one LP, so their
parts still add up.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from gridsettle.models.clearing.costs import hourly_cost
from gridsettle.models.clearing.redispatch.prices import (
    EXTRA_LOAD_MW,
    Priced,
    add_extra_load,
    read_prices,
)
from gridsettle.models.clearing.redispatch.program import Program, Slack
from gridsettle.models.clearing.solver import Solver
from gridsettle.schemas.clearing.outcome import published_mw
from gridsettle.schemas.clearing.results import BindingLimit, BusPrice, PriceBasis, Schedule

BusPeriod = tuple[str, int]  # periods count from 0

# Reserve that is just met is priced as a trace less of it, and so never by its slack.
LESS_RESERVE_MW = EXTRA_LOAD_MW / 10
SAME_PRICE = 1e-4


def find_published_prices(
    program: Program, solver: Solver, schedule: Schedule
) -> tuple[dict[str, list[BusPrice | None]], list[BindingLimit], dict[BusPeriod, PriceBasis]]:
    """Return the prices, the binding limits, and each unusual basis of a price."""
    add_extra_load(program, solver)
    spared = [s.variable for s in program.slacks if s.place.constraint.startswith("reserve")]
    count = len(spared)
    solver.set_bounds(solver.columns(spared), [LESS_RESERVE_MW] * count, [np.inf] * count)
    bases = dict.fromkeys(_unconnected(program), PriceBasis.NO_PRICE)
    priced = _price_without_slacks(program, solver, schedule, bases)
    bases = (
        dict.fromkeys(
            _set_by_weight(program, schedule, priced.prices), PriceBasis.CURTAILMENT_WEIGHT
        )
        | bases
    )
    prices = {
        bus_id: [
            None if bases.get((bus_id, t)) is PriceBasis.NO_PRICE else p for t, p in enumerate(own)
        ]
        for bus_id, own in priced.prices.items()
    }
    return prices, priced.limits, {(bus_id, t + 1): basis for (bus_id, t), basis in bases.items()}


def _price_without_slacks(
    program: Program, solver: Solver, schedule: Schedule, bases: dict[BusPeriod, PriceBasis]
) -> Priced:
    """Move each price that a slack sets on to its next basis, until none is left to move."""
    bus_ids = program.network.bus_ids
    short = {each.period - 1 for each in schedule.shortages if each.constraint != "ramp"}
    least_penalty = min(slack.penalty for slack in program.slacks)
    shed = {
        (s.place.element_id, s.place.period): s
        for s in program.slacks
        if s.place.constraint == "load"
    }
    while True:
        priced = read_prices(program, solver)
        by_slack = [(bus_ids[n], t) for n, t in np.argwhere(priced.is_set_by_slack).tolist()]
        movable = [
            k for k in by_slack if k[1] not in short and bases.get(k) in (None, PriceBasis.ONE_LESS)
        ]
        if not movable:
            break
        traces, moved = [], {id(shed[key].variable) for key in movable}
        program.slacks = [slack for slack in program.slacks if id(slack.variable) not in moved]
        costs = _dearest_mean_costs(program, schedule)
        for key in movable:
            place, trace, _ = shed[key]
            if key in bases:
                bases[key] = PriceBasis.DEAREST_UNIT
                island = program.network.island_of_bus[key[0]]
                traces.append((program.weight * costs.get((island, key[1]), 0), trace))
            else:
                # Shedding the trace is rewarded, so a price that this sets shows as a slack's too.
                bases[key] = PriceBasis.ONE_LESS
                program.slacks.append(Slack(place, trace, -least_penalty))
                traces.append((-least_penalty, trace))
        solver.add([], traces)
        columns = solver.columns(trace for _, trace in traces)
        solver.set_bounds(columns, np.zeros(len(columns)), np.full(len(columns), 2 * EXTRA_LOAD_MW))
    for key in by_slack:  # a shortage in another period sets these
        if bases.get(key) is PriceBasis.DEAREST_UNIT:
            del bases[key]
    return priced


def _dearest_mean_costs(program: Program, schedule: Schedule) -> dict[tuple[int, int], float]:
    """Return, by island and period, the highest cost per MWh among the units that give output."""
    costs: dict[tuple[int, int], list[float]] = defaultdict(list)
    for unit in program.case.units:
        for t, mw in enumerate(map(published_mw, schedule.mw[unit.unit_id])):
            if mw > 0:
                island = program.network.island_of_bus[unit.bus_id]
                costs[island, t].append(float(hourly_cost(unit, t, mw) / mw))
    return {key: max(own) for key, own in costs.items()}


def _unconnected(program: Program) -> Iterator[BusPeriod]:
    """Yield the buses of each island that has no load, and nothing that could give or take."""
    case, island_of = program.case, program.network.island_of_bus
    live = {(island_of[b.bus_id], t) for b in case.buses for t, mw in enumerate(b.load_mw) if mw}
    for variables, bus_of in (
        (program.output, {unit.unit_id: unit.bus_id for unit in case.units}),
        (program.infeed, {infeed.infeed_id: infeed.bus_id for infeed in case.infeeds}),
    ):
        live |= {
            (island_of[bus_of[name]], t) for (name, t), mw in variables.items() if any(mw.bounds)
        }
    for bus_id, island in island_of.items():
        yield from ((bus_id, t) for t in program.periods if (island, t) not in live)


def _set_by_weight(
    program: Program, schedule: Schedule, prices: Mapping[str, Sequence[BusPrice]]
) -> Iterator[BusPeriod]:
    """Yield the buses whose price is a wind or solar unit's offer less the curtailment weight."""
    case, network = program.case, program.network
    weight = case.curtailment_weight_per_mwh / case.cost_weight
    found = {
        (network.island_of_bus[unit.bus_id], t, round(each.price, 6))
        for unit in case.units
        if weight and unit.kind.is_renewable
        for t, each in enumerate(prices[unit.bus_id])
        if unit.max_mw[t] and unit.is_marginal(t, schedule.mw[unit.unit_id][t], each.price + weight)
    }
    for island, t, price in sorted(found):
        for bus_id in network.islands[island]:
            if abs(prices[bus_id][t].price - price) < SAME_PRICE:
                yield bus_id, t
