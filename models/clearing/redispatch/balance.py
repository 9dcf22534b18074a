"""Power balance, at each bus and in each island.

    injection = units' output + infeeds + shed - surplus - load     at each bus
    sum of injections = 0                                           in each island
    0 <= shed <= load,  0 <= surplus <= the most that the bus can put in

Shed load and surplus stand at their own buses, so the flows that remain are real ones.
"""

from collections import defaultdict

from gridsettle.models.clearing.redispatch.program import Place, Program, Variable
from gridsettle.schemas.clearing.case import Bus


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
        for bus in case.buses:
            _add_bus(program, bus, period, sources[bus.bus_id, period])
        for number, island in enumerate(program.network.islands):
            injections = ((1, program.injection[bus_id, period]) for bus_id in island)
            program.balances[number, period] = program.row(0, injections, 0)


def _add_bus(program: Program, bus: Bus, period: int, sources: list[Variable]) -> None:
    load_mw = bus.load_mw[period]
    injection = program.injection[bus.bus_id, period] = program.variable(None, None)
    # A source that must draw power, such as a scheduled export, is load too.
    most_shed_mw = max(load_mw, 0) + sum(max(-source.ub, 0) for source in sources)
    most_surplus_mw = max(-load_mw, 0) + sum(max(source.ub, 0) for source in sources)

    terms = [(1.0, source) for source in sources] + [(-1, injection), (-1, program.extra_load)]
    terms += [(1, program.slack(Place("load", bus.province_id, bus.bus_id, period), most_shed_mw))]
    if most_surplus_mw:
        place = Place("surplus", bus.province_id, bus.bus_id, period)
        terms += [(-1, program.slack(place, most_surplus_mw))]
    program.row(load_mw, terms, load_mw)
