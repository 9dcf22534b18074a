"""Power balance, at each bus and in each island.

    injection = units' output + infeeds + declined + shed - surplus - load     at each bus
    sum of injections = 0                                                      in each island
    0 <= shed <= load - bids,  0 <= surplus <= what is generated at the bus

Each step of a bid may be declined, which costs its price. Shed load and surplus stand at their own
buses, so the flows that remain are real ones.
"""

from collections import defaultdict

from gridsettle.models.clearing.redispatch.program import Program, Variable
from gridsettle.models.clearing.slacks import Place
from gridsettle.schemas.clearing.case import Bus

# Where any bus would do, a slack falls to a province that cannot balance itself.
BYSTANDER_MARKUP = 1.001


def add_balance(program: Program) -> None:
    case = program.case
    sources: dict[tuple[str, int], list[Variable]] = defaultdict(list)
    for variables, bus_of in (
        (program.output, {unit.unit_id: unit.bus_id for unit in case.units}),
        (program.infeed, {infeed.infeed_id: infeed.bus_id for infeed in case.infeeds}),
    ):
        for (source_id, period), variable in variables.items():
            sources[bus_of[source_id], period].append(variable)

    for period in program.periods:
        for province in case.provinces:
            buses = [bus for bus in case.buses if bus.province_id == province.province_id]
            own = [source for bus in buses for source in sources[bus.bus_id, period]]
            load_mw = sum(bus.load_mw[period] for bus in buses)
            markups = {
                "load": 1 if load_mw > sum(source.ub for source in own) else BYSTANDER_MARKUP,
                "surplus": 1 if load_mw < sum(source.lb for source in own) else BYSTANDER_MARKUP,
            }
            for bus in buses:
                _add_bus(program, bus, period, sources[bus.bus_id, period], markups)
        for number, island in enumerate(program.network.islands):
            injections = ((1, program.injection[bus_id, period]) for bus_id in island)
            program.balances[number, period] = program.row(0, injections, 0)


def _add_bus(
    program: Program, bus: Bus, period: int, sources: list[Variable], markups: dict[str, float]
) -> None:
    def slack(constraint: str, most_mw: float | None) -> Variable:
        place = Place(constraint, bus.province_id, bus.bus_id, period)
        return program.slack(place, most_mw, markups[constraint])

    load_mw = bus.load_mw[period]
    injection = program.injection[bus.bus_id, period] = program.variable(None, None)
    terms = [(1.0, source) for source in sources] + [(-1, injection), (-1, program.extra_load)]
    bids = bus.bids_in(period, load_mw)
    declined = program.declined[bus.bus_id, period] = [program.variable(0, *bid) for bid in bids]
    terms += [(1, step) for step in declined]
    firm_mw = load_mw - sum(bid.mw for bid in bids)
    # A source that must draw power, such as a scheduled export, is load too.
    terms.append((1, slack("load", max(firm_mw, 0) + sum(max(-s.ub, 0) for s in sources))))
    # A source that can also draw power can stop, and so has nothing to spill.
    given = [(-1.0, source) for source in sources if source.lb >= 0]
    if given or load_mw < 0:
        surplus = slack("surplus", None)
        program.row(None, [(1, surplus), *given], max(-load_mw, 0))
        terms.append((-1, surplus))
    program.row(load_mw, terms, load_mw)
