"""Rounds of HiGHS on one problem, and the best schedule that they have given."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridsettle.models.clearing.commitment.build import Problem
from gridsettle.models.clearing.commitment.formulation import is_known
from gridsettle.models.clearing.network import Floats
from gridsettle.models.clearing.solver import Clock, Solver
from gridsettle.schemas.clearing.results import SolveStatus

ANY_NODES = 2**31 - 1


class Branching(NamedTuple):
    bound: float
    is_finished: bool  # within its gap, and with no line left to add


class Rounds:
    """The choices are the u, unit after unit, and then the storage modes.

    Once they are whole, so are v and w. HiGHS is faster when it need not branch on those.
    """

    def __init__(self, problem: Problem, clock: Clock, threads: int) -> None:
        self._problem = problem
        self.solver = Solver(problem.form.model, clock, threads)
        self.solver.set_integer(self.solver.integer_columns(), False)
        self.solver.set_options(
            # These look for a first schedule, and every MIP here is handed one.
            mip_heuristic_run_feasibility_jump=False,
            mip_heuristic_run_root_reduced_cost=False,
            mip_find_analytic_centre=False,
            # The trees are small, so long strong branching does not pay back.
            mip_pscost_minreliable=2,
        )
        by_unit = [[u for u in each.on if not is_known(u)] for each in problem.statuses.values()]
        on = [u for choices in by_unit for u in choices]
        self.modes = [mode for operation in problem.operations for mode in operation.modes]
        self.on_count = len(on)
        self.choices = self.solver.columns([*on, *(mode.is_pumping for mode in self.modes)])
        counts = [*map(len, by_unit), len(self.modes)]
        self.owners = np.repeat(np.arange(len(counts)), counts)  # each choice's unit, by number
        self.best: Floats | None = None
        self.best_objective = math.inf
        self._is_loading = any(lines.has_limits for lines in problem.lines)

    def limit_choices(self, lower: Floats | float, upper: Floats | float) -> None:
        ones = np.ones(len(self.choices))
        self.solver.set_bounds(self.choices, lower * ones, upper * ones)

    def hold_choices(self, values: Floats, is_free: NDArray[np.bool_]) -> None:
        """At those values, but for the free ones and the storage modes."""
        is_free = is_free | (np.arange(len(values)) >= self.on_count)
        self.limit_choices(
            np.where(is_free, 0, values.round()), np.where(is_free, 1, values.round())
        )

    def relax(self, presolve: str = "choose") -> float:
        """The LP's optimum, with every line that it needs."""
        self.solver.set_integer(self.choices, False)
        self.solver.set_options(presolve=presolve)
        while True:
            result = self.solver.solve(load=self._is_loading)
            self.solver.set_options(presolve="choose")
            if result.status is not SolveStatus.OPTIMAL:
                raise self.solver.out_of_time()
            if not self._add_lines():
                return result.objective

    def branch(self, gap: float, target: float = -math.inf, nodes: int = ANY_NODES) -> Branching:
        """One MIP, from the best schedule. It stops early at the target, or after those nodes."""
        solver = self.solver
        solver.set_integer(self.choices, True)
        if self.best is not None and len(self.best) == solver.column_count:
            solver.start_from(np.arange(len(self.best), dtype=np.int32), self.best)
        elif self.best is not None:
            solver.start_from(self.choices, self.best[self.choices].round())
        solver.set_options(objective_target=target, mip_max_nodes=nodes)
        try:
            result = solver.solve(gap, load=self._is_loading)
        finally:
            solver.set_options(objective_target=-math.inf)
        # A schedule that breaks a line without a row is still a schedule, with that line's slack.
        self.keep(result.objective + sum(each.unwatched_penalty() for each in self._problem.lines))
        is_finished = not self._add_lines() and result.status is SolveStatus.OPTIMAL
        return Branching(-math.inf if result.bound is None else result.bound, is_finished)

    def keep(self, objective: float) -> None:
        """The last solution, whose choices must be whole, if it is the best so far."""
        if objective < self.best_objective:
            self.best_objective, self.best = objective, self.solver.solution

    def _add_lines(self) -> bool:
        penalties = self._problem.form.penalties
        known = len(penalties)
        rows = [row for lines in self._problem.lines for row in lines.add_violated()]
        if rows:
            self.solver.add(rows, penalties[known:])
        return bool(rows)
