"""Level 1: which units run. docs/design/clearing-models.md has the model and how it is solved.

The ramp rule of a thermal unit, with g its whole output and dt the period's hours:

    on in t-1 and in t      -ramp_down dt <= g(t) - g(t-1) <= ramp_up dt
    off in t-1, on in t     g(t) <= start_up_mw, and no ramp applies
    on in t-1, off in t     g(t-1) <= shut_down_mw, and no ramp applies

None is no limit, and the two MW limits do not scale with the period. Period 0 is the initial state,
so a unit above shut_down_mw there cannot be off in period 1; with no initial state, period 1 is
free. The day's last period is no shut-down. Units of other kinds have only the first line.

pglib-uc also ramps output above the minimum across a start or a stop. Its reader reproduces that
with start_up_mw = min(its limit, minimum + ramp_up), and shut_down_mw likewise.

In a province's level 1 alone, reserve r must be within reach too: g + r keeps to start_up_mw and
shut_down_mw, and g(t) - g(t-1) + r(t) dt <= ramp_up dt. At 60 minutes that is pglib-uc's rule.
In periods longer than an hour, r is not scaled.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from pyomo.common.gc_manager import PauseGC

from gridsettle.models.clearing.commitment.build import build
from gridsettle.models.clearing.commitment.contradictions import explained
from gridsettle.models.clearing.commitment.extract import read_commitment, read_cost, read_schedules
from gridsettle.models.clearing.commitment.scope import FORECAST, Scope
from gridsettle.models.clearing.commitment.search import find_schedule
from gridsettle.models.clearing.solver import Clock, InfeasibleError
from gridsettle.schemas.clearing.case import Case, Scenario
from gridsettle.schemas.clearing.results import Commitment, Request, Schedule

__all__ = ["commit"]


def commit(
    case: Case,
    province_id: str | None,
    gap: float,
    time_limit_s: float | None,
    threads: int = 1,
    request: Request | None = None,
) -> Commitment:
    """One province's level 1, or with None the joint commitment. Raises `SolverError`.

    With a `request`, the province commits again for what the region asks of it.
    """
    clock = Clock(time_limit_s)
    scope = Scope(case, province_id, request)
    try:
        with PauseGC():  # it would walk the growing model again and again, and free nothing
            return _commit(scope, gap, clock, threads)
    except InfeasibleError as error:
        raise explained(error, scope, clock) from None


def _commit(scope: Scope, gap: float, clock: Clock, threads: int) -> Commitment:
    problem = build(scope, [scenario for scenario in scope.scenarios if scenario.probability])
    solve = find_schedule(problem, gap, clock, threads)
    on, schedules = read_commitment(problem), read_schedules(problem)
    for scenario in (*scope.scenarios, FORECAST):
        if scenario.scenario_id not in schedules:
            schedules[scenario.scenario_id] = _dispatch(scope, scenario, on, gap, clock, threads)
    forecast = schedules.pop(FORECAST.scenario_id)
    solve = replace(solve, seconds=clock.elapsed_s)
    return Commitment(forecast, schedules, read_cost(problem), solve)


def _dispatch(
    scope: Scope,
    scenario: Scenario,
    on: Mapping[str, Sequence[bool]],
    gap: float,
    clock: Clock,
    threads: int,
) -> Schedule:
    """Of a scenario that had no weight in the commitment, which is too dear to lose over it."""
    problem = build(scope, [replace(scenario, probability=1)], on)
    find_schedule(problem, gap, clock, threads, must_finish=True)
    return read_schedules(problem)[scenario.scenario_id]
