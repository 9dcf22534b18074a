"""The rounds that lead to a schedule, and leave the solver with the LP that prices it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from gridsettle.models.clearing.redispatch.lines import add_violated_lines
from gridsettle.models.clearing.redispatch.program import Program
from gridsettle.models.clearing.redispatch.quadratic import add_missing_tangents
from gridsettle.models.clearing.slacks import NEGLIGIBLE_MW
from gridsettle.models.clearing.solver import Clock, OutOfTimeError, Solver, relative_gap
from gridsettle.schemas.clearing.results import Solve, SolveStatus

# The search for storage modes leaves the rest of the time to the LPs that follow it.
SEARCH_SHARE_OF_TIME = 0.7


def find_schedule(
    program: Program,
    solver: Solver,
    gap: float,
    is_pumping: Mapping[str, Sequence[bool]] | None,
) -> Solve:
    solver.set_integer(solver.columns(program.is_pumping.values()), False)
    if is_pumping is not None:
        _fix_modes(program, solver, [is_pumping[unit_id][t] for unit_id, t in program.is_pumping])
    relaxed = solve_lp(program, solver)
    if is_pumping is not None or not program.is_pumping:
        return relaxed

    # Storage seldom gains by pumping and generating at once, and then the LP's modes are the best.
    modes, bound, status = _modes(program), relaxed.objective, SolveStatus.OPTIMAL
    if _pumps_and_generates(program):
        modes, bound, status = _search_modes(program, solver, gap, bound)
    _fix_modes(program, solver, modes)
    final = solve_lp(program, solver)
    bound = min(bound, final.objective)
    return replace(final, status=status, bound=bound, gap=relative_gap(final.objective, bound))


def solve_lp(program: Program, solver: Solver) -> Solve:
    """To its optimum, with no line over its limit."""
    while (result := solver.solve()).status is SolveStatus.OPTIMAL:
        if not _add_missing_rows(program, solver):
            return result
    raise OutOfTimeError("The time ran out before level 2 had prices. Raise the time limit.")


def _add_missing_rows(program: Program, solver: Solver) -> bool:
    known_slacks = len(program.slacks)
    rows = add_violated_lines(program) + add_missing_tangents(program)
    if rows:
        solver.add(rows, [(s.penalty, s.variable) for s in program.slacks[known_slacks:]])
    return bool(rows)


def _search_modes(
    program: Program, solver: Solver, gap: float, bound: float
) -> tuple[list[bool], float, SolveStatus]:
    """The best modes found in the time, and the best bound. Any modes allow a schedule."""
    columns = solver.columns(program.is_pumping.values())
    modes, status = _modes(program), SolveStatus.TIME_LIMIT
    clock, solver.clock = solver.clock, Clock(solver.clock.left_s * SEARCH_SHARE_OF_TIME)
    solver.set_integer(columns, True)
    with suppress(OutOfTimeError):
        while True:
            solver.start_from(columns, np.array(modes, float))
            result = solver.solve(gap)
            modes = _modes(program)
            bound = bound if result.bound is None else max(bound, result.bound)
            if not _add_missing_rows(program, solver):
                status = result.status
                break
    solver.set_integer(columns, False)
    solver.clock = clock
    return modes, bound, status


def _modes(program: Program) -> list[bool]:
    """An idle unit counts as generating, so that prices do not rest on the solver's whim."""
    return [program.output[key].value < -NEGLIGIBLE_MW for key in program.is_pumping]


def _pumps_and_generates(program: Program) -> bool:
    return any(
        min(pump.value, program.output[key].value + pump.value) > NEGLIGIBLE_MW
        for key, pump in program.pump.items()
    )


def _fix_modes(program: Program, solver: Solver, modes: Sequence[bool]) -> None:
    values = np.array(modes, float)
    solver.set_bounds(solver.columns(program.is_pumping.values()), values, values)
