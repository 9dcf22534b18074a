"""Slacks cover every shortage, so a model without a solution has a unit at odds with itself."""

from dataclasses import replace

from gridsettle.models.clearing.commitment.build import build
from gridsettle.models.clearing.commitment.scope import FORECAST, Scope
from gridsettle.models.clearing.solver import Clock, InfeasibleError, OutOfTimeError, Solver
from gridsettle.models.clearing.unit_rules import is_contracted
from gridsettle.schemas.clearing.case import Bus, Case, Province, Unit


def explained(error: InfeasibleError, scope: Scope, clock: Clock) -> InfeasibleError:
    """Names the units, by solving each one alone."""
    names = [unit.unit_id for unit in scope.units if _is_infeasible(scope.case, unit, clock)]
    if not names:
        return error
    return InfeasibleError(
        f"{scope.name} has no solution: no schedule keeps all the limits of {', '.join(names)}. "
        "Check the initial state against must_run, the minimum times, the ramps and the bounds."
    )


def _is_infeasible(case: Case, unit: Unit, clock: Clock) -> bool:
    province_id = case.province_of_bus[unit.bus_id]
    is_decentralised = is_contracted(case, unit)
    alone = replace(
        case,
        provinces=[Province(province_id, is_decentralised)],
        buses=[Bus(unit.bus_id, province_id, [0.0] * case.periods)],
        units=[unit],
        lines=(),
        infeeds=(),
    )
    try:
        Solver(build(Scope(alone, province_id), [FORECAST]).form.model, clock).solve(gap=1)
    except InfeasibleError:
        return True
    except OutOfTimeError:
        pass
    return False
