"""Finds a schedule and proves it, by the cheapest means that will do.

1. The LP gives a bound, and a dive from it a first schedule. A large LP is decomposed.
2. A small MIP frees only the periods near those in which the two differ; a second, those units.
3. The whole MIP starts from the best schedule, and runs again whenever it needs more lines.

A MIP's schedule that needs more lines is mended by LPs, which often spares the next MIP.
A step runs only if the gap is still open. A last LP then dispatches the best commitment.
"""

import math
from contextlib import suppress

import numpy as np

from gridsettle.models.clearing.commitment.build import Problem
from gridsettle.models.clearing.commitment.decomposition import decompose
from gridsettle.models.clearing.commitment.dive import WHOLE_WITHIN, dive
from gridsettle.models.clearing.commitment.rounds import Rounds
from gridsettle.models.clearing.network import Floats
from gridsettle.models.clearing.solver import Clock, InfeasibleError, OutOfTimeError, relative_gap
from gridsettle.schemas.clearing.results import Solve, SolveStatus

LARGE_NONZEROS = 1_000_000
DECOMPOSITION_SHARE_OF_GAP = 0.2
LEAST_DECOMPOSITION_GAP = 1e-5
DECOMPOSITION_SHARE_OF_TIME = 0.6
NEAR_PERIODS = 2
NEAR_NODES = 50
NEAR_SHARE_OF_GAP = 0.3
NEAR_SHARE_OF_TIME = 0.3
# The rest is for the dispatches that follow.
BRANCHING_SHARE_OF_TIME = 0.9
NOISE = 1e-9


def find_schedule(
    problem: Problem, gap: float, clock: Clock, threads: int, *, must_finish: bool = False
) -> Solve:
    """Leaves the best schedule in the variables. With `must_finish`, step 1 ignores the clock."""
    rounds = Rounds(problem, Clock() if must_finish else clock, threads)
    solver = rounds.solver
    bound, relaxed = _first_schedule(problem, rounds, gap)

    solver.clock = Clock(clock.left_s * NEAR_SHARE_OF_TIME)
    with suppress(OutOfTimeError):
        for reach in (NEAR_PERIODS, len(relaxed)):
            if rounds.best is not None and not _is_within(rounds, bound, gap):
                _search_nearby(rounds, relaxed, rounds.best[rounds.choices], reach, bound, gap)

    solver.clock = Clock(clock.left_s * BRANCHING_SHARE_OF_TIME)
    is_finished = False
    with suppress(OutOfTimeError):
        while not is_finished and not _is_within(rounds, bound, gap):
            rounds.limit_choices(0, 1)
            known_columns = solver.column_count
            branched_bound, is_finished = rounds.branch(gap)
            bound = max(bound, branched_bound)
            _mend(rounds, known_columns, gap)

    solver.clock = clock
    _dispatch_best(rounds)
    objective = rounds.best_objective
    bound = min(bound, objective)
    is_proven = is_finished or _is_within(rounds, bound, gap)
    status = SolveStatus.OPTIMAL if is_proven else SolveStatus.TIME_LIMIT
    return Solve(
        solver.name, status, objective, bound, relative_gap(objective, bound), clock.elapsed_s
    )


def _first_schedule(problem: Problem, rounds: Rounds, gap: float) -> tuple[float, Floats]:
    """Gives the LP's bound, and its choices."""
    solver, estimate = rounds.solver, None
    if solver.nonzero_count > LARGE_NONZEROS:
        estimate = decompose(
            solver.matrix(),
            solver.rows(problem.form.coupling_rows),
            max(gap * DECOMPOSITION_SHARE_OF_GAP, LEAST_DECOMPOSITION_GAP),
            Clock(solver.clock.left_s * DECOMPOSITION_SHARE_OF_TIME),
        )
    if estimate is None:
        # The formulation leaves presolve little to do, and simplex is faster without it.
        bound = rounds.relax(presolve="off")
        relaxed = solver.solution[rounds.choices]
    else:
        bound, relaxed = estimate.bound, estimate.solution[rounds.choices]
        rounds.hold_choices(relaxed, np.abs(relaxed - relaxed.round()) > WHOLE_WITHIN)
    with suppress(InfeasibleError):  # rounding can trap a unit whose limits vary; a MIP cannot
        dive(rounds, gap)
    return bound, relaxed


def _is_within(rounds: Rounds, bound: float, gap: float) -> bool:
    objective = rounds.best_objective
    return math.isfinite(objective) and (relative_gap(objective, bound) or 0) <= gap + NOISE


def _search_nearby(
    rounds: Rounds, relaxed: Floats, best: Floats, reach: int, bound: float, gap: float
) -> None:
    """Its own bound holds only for the choices that it fixed, and is thrown away."""
    is_free = np.zeros(len(best), bool)
    for index in np.flatnonzero(np.abs(relaxed - best) > WHOLE_WITHIN).tolist():
        near = slice(max(index - reach, 0), index + reach + 1)
        is_free[near] |= rounds.owners[near] == rounds.owners[index]
    rounds.hold_choices(best, is_free)
    known_columns = rounds.solver.column_count
    rounds.branch(gap * NEAR_SHARE_OF_GAP, target=bound + gap * abs(bound), nodes=NEAR_NODES)
    _mend(rounds, known_columns, gap)


def _mend(rounds: Rounds, known_columns: int, gap: float) -> None:
    """If the last schedule broke lines, dispatch its units within them, and then with more on."""
    if rounds.solver.column_count == known_columns:  # each line's row brings its slacks
        return
    whole = rounds.solver.solution[rounds.choices].round()
    with suppress(InfeasibleError):
        rounds.limit_choices(whole, whole)
        rounds.keep(rounds.relax())
        rounds.hold_choices(whole, whole == 0)
        dive(rounds, gap)


def _dispatch_best(rounds: Rounds) -> None:
    """A MIP's schedule need not be its commitment's cheapest dispatch, or exactly whole."""
    if rounds.best is None:
        raise rounds.solver.out_of_time()
    whole = rounds.best[rounds.choices].round()
    rounds.limit_choices(whole, whole)
    with suppress(OutOfTimeError, InfeasibleError):
        rounds.best_objective = rounds.relax()
        rounds.best = rounds.solver.solution
    rounds.solver.load(rounds.best)
