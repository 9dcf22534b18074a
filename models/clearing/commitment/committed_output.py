"""Output g and reserve r of a unit that level 1 commits.

    g = minimum x u + p        p = sum of its offer's steps, each within its band (capacity.py)
    p + r <= (maximum - minimum) u, less what a start or a stop puts out of reach
    cost = dt (sum of price x step + operating cost x g + reserve price x r)

Where reserve is free and no ramp can bind, r is all the headroom, and needs no variable or row.
"""

from gridsettle.models.clearing.commitment.capacity import Capacity
from gridsettle.models.clearing.commitment.formulation import Terms, is_known, is_zero, times
from gridsettle.models.clearing.commitment.offers import offer_bands
from gridsettle.models.clearing.commitment.operation import OFF, Operation, Output
from gridsettle.models.clearing.commitment.ramps import Ramps
from gridsettle.models.clearing.commitment.status import Status
from gridsettle.schemas.clearing.case import Unit


def add_committed_output(operation: Operation, unit: Unit, status: Status) -> None:
    form, scope = operation.form, operation.scope
    capacity, ramps = Capacity(scope, unit, status), Ramps(scope, unit, status)
    outputs: list[Output] = []
    above: list[Terms] = [[] for _ in scope.periods]
    reserve: list[Terms] = [[] for _ in scope.periods]
    for t, on in enumerate(status.on):
        if is_zero(on):
            outputs.append(OFF)
            continue
        low_mw, high_mw = unit.min_mw[t], unit.max_mw[t]
        above[t] = _add_steps(operation, unit, capacity, t)
        with_reserve = mw = [(low_mw, on), *above[t]]
        operation.charge(unit.operating_cost_per_mwh, mw)
        if operation.needs_reserve[t] and high_mw > low_mw:
            limits = capacity.limits(t, low_mw, high_mw, with_reserve=True)
            if len(limits) > 1 or unit.reserve_price_per_mwh or ramps.can_bind_upward(t):
                reserve[t] = [(1, form.amount())]
                operation.charge(unit.reserve_price_per_mwh, reserve[t])
                for limit in limits:
                    form.at_most(above[t] + reserve[t] + times(-1, limit))
                with_reserve = mw + reserve[t]
            else:
                with_reserve = [(low_mw, on), *limits[0]]
        outputs.append(Output(mw, with_reserve))
    ramps.add(form, above, reserve)
    operation.outputs[unit.unit_id] = outputs


def _add_steps(operation: Operation, unit: Unit, capacity: Capacity, t: int) -> Terms:
    form = operation.form
    steps: Terms = []
    for band in offer_bands(unit.offer_in(t).offer, unit.min_mw[t], unit.max_mw[t]):
        limits = capacity.limits(t, band.low_mw, band.high_mw)
        if all(is_known(quantity) for limit in limits for _, quantity in limit):
            step = form.amount(min(sum(c * q for c, q in limit) for limit in limits))
        else:
            step = form.amount(band.width_mw)
            for limit in limits:
                form.at_most([(1, step), *times(-1, limit)])
        operation.charge(band.price, [(1, step)])
        steps.append((1, step))
    return steps
