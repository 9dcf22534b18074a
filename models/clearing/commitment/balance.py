"""Power balance.

    injection = units' output + infeeds - declared export - load + declined + shed - surplus
    sum of an island's injections = 0

Shed load and surplus are slacks, and stand at their own buses so that the flows are real ones.
Each step of a bid may be declined, which costs its price.
Infeeds keep their schedules; in the joint commitment they move within their bounds.
"""

from collections import defaultdict

from gridsettle.models.clearing.commitment.formulation import Quantity, Terms, is_known
from gridsettle.models.clearing.commitment.operation import Operation
from gridsettle.models.clearing.slacks import Place
from gridsettle.schemas.clearing.case import Bus, Infeed


def add_balance(operation: Operation) -> None:
    scope = operation.scope
    for infeed in scope.infeeds:
        _add_infeed(operation, infeed)
    generation: dict[tuple[str, int], Terms] = defaultdict(list)
    for unit in scope.units:
        for t, output in enumerate(operation.outputs[unit.unit_id]):
            generation[unit.bus_id, t] += output.mw
    for bus, loads_mw in zip(scope.buses, operation.load_mw.tolist(), strict=True):
        for t, load_mw in enumerate(loads_mw):
            _add_bus(operation, bus, t, load_mw, generation[bus.bus_id, t])
    for island in scope.network.islands:
        for t in scope.periods:
            terms = [term for bus_id in island for term in operation.injections[bus_id, t]]
            operation.form.couple(operation.form.equal(terms))


def _add_infeed(operation: Operation, infeed: Infeed) -> None:
    least = most = infeed.schedule_mw
    if operation.scope.is_joint:
        least, most = infeed.min_mw or least, infeed.max_mw or most
    flows = [operation.form.amount(high, low) for low, high in zip(least, most, strict=True)]
    operation.infeeds[infeed.infeed_id] = flows
    for t, flow in enumerate(flows):
        operation.rest[infeed.bus_id, t].append((1, flow))


def _add_bus(operation: Operation, bus: Bus, t: int, load_mw: float, generation: Terms) -> None:
    """The slacks can bring the bus's injection to 0, and no further than its sources allow."""
    rest = operation.rest[bus.bus_id, t]
    rest.append((-load_mw, 1.0))
    most_shed_mw = sum(max(-c * _most(q), 0) for c, q in rest)
    most_surplus_mw = sum(max(c * _most(q), 0) for c, q in rest + generation)
    for bid in bus.bids_in(t, load_mw):
        step: Terms = [(1, operation.form.amount(bid.mw))]
        operation.charge(bid.price, step)
        operation.declined[bus.bus_id, t] += step
        rest += step
        most_shed_mw -= bid.mw
    shed = operation.slack(Place("load", bus.province_id, bus.bus_id, t), most_shed_mw)
    surplus = operation.slack(Place("surplus", bus.province_id, bus.bus_id, t), most_surplus_mw)
    rest += [(1, shed), (-1, surplus)]
    operation.injections[bus.bus_id, t] = generation + rest


def _most(quantity: Quantity) -> float:
    return float(quantity if is_known(quantity) else quantity.ub)
