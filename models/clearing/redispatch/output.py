"""What each unit and infeed may give, and what that costs.

    centralised, hydro, renewable    g = minimum + steps of its offer, if it has one
    decentralised thermal            g = g0 + up steps - down steps, which refund their price
    fixed unit, infeed               its schedule, or else its bounds
    minimum <= g <= maximum, and a renewable's maximum - g is curtailed

    objective = dt x (w1 x (steps + operating and quadratic costs) + w2 x curtailment)

Steps fill in order because their prices rise away from the starting point.
"""

from collections.abc import Sequence
from typing import NamedTuple

from gridsettle.models.clearing.redispatch.program import Program, Variable
from gridsettle.models.clearing.redispatch.quadratic import add_quadratic_cost
from gridsettle.models.clearing.unit_rules import is_contracted
from gridsettle.schemas.clearing.case import Case, Step, Unit, UnitKind


class _Ladder(NamedTuple):
    start_mw: float
    up: Sequence[Step]
    down: Sequence[Step]


def add_output(program: Program) -> None:
    case = program.case
    for unit in case.units:
        for period in program.periods:
            if unit.storage is None and program.is_running(unit, period):
                program.output[unit.unit_id, period] = _add_unit(program, unit, period)
    for infeed in case.infeeds:
        least = infeed.schedule_mw if infeed.min_mw is None else infeed.min_mw
        most = infeed.schedule_mw if infeed.max_mw is None else infeed.max_mw
        for period in program.periods:
            program.infeed[infeed.infeed_id, period] = program.variable(least[period], most[period])


def add_generation(
    program: Program, unit: Unit, period: int, least_mw: float, most_mw: float
) -> Variable:
    """A variable within those bounds and the reach of the unit's steps, with its costs."""
    ladder = _ladder(program.case, unit, period)
    if ladder:
        least_mw = max(least_mw, min(ladder.start_mw - sum(s.mw for s in ladder.down), most_mw))
        most_mw = min(most_mw, max(ladder.start_mw + sum(s.mw for s in ladder.up), least_mw))
    output = program.variable(least_mw, most_mw, unit.operating_cost_per_mwh)
    if unit.quadratic_cost_per_mw2h:
        add_quadratic_cost(program, output, unit.quadratic_cost_per_mw2h)
    if ladder:
        steps = [(-1, program.variable(0, step.mw, step.price)) for step in ladder.up]
        steps += [(1, program.variable(0, step.mw, -step.price)) for step in ladder.down]
        program.row(ladder.start_mw, [(1, output), *steps], ladder.start_mw)
    return output


def _add_unit(program: Program, unit: Unit, period: int) -> Variable:
    case = program.case
    most_mw = unit.max_mw[period]
    least_mw = min(unit.min_mw[period], most_mw)
    if unit.kind is UnitKind.FIXED and unit.contracted_mw is not None:
        least_mw = most_mw = unit.contracted_mw[period]
    output = add_generation(program, unit, period, least_mw, most_mw)

    if unit.kind.is_renewable:
        per_mw = case.curtailment_weight_per_mwh * case.period_hours
        program.costs.append((-per_mw, output))
        program.constant_cost += per_mw * most_mw
    if unit.contracted_mw is not None and is_contracted(case, unit):
        contracted_cost = unit.operating_cost_per_mwh * unit.contracted_mw[period]
        program.constant_cost -= program.weight * contracted_cost
    return output


def _ladder(case: Case, unit: Unit, period: int) -> _Ladder | None:
    own = unit.offer_in(period)
    if unit.contracted_mw is not None and is_contracted(case, unit):
        return _Ladder(unit.contracted_mw[period], own.up_steps, own.down_steps)
    if own.offer and not unit.is_out(period):
        return _Ladder(unit.min_mw[period], own.offer, ())
    return None
