"""Finds a schedule, and proves it within the gap."""

from gridsettle.models.clearing.commitment.build import Problem
from gridsettle.models.clearing.solver import Clock, Solver
from gridsettle.schemas.clearing.results import Solve


def search(problem: Problem, gap: float, clock: Clock, threads: int) -> Solve:
    solver = Solver(problem.form.model, clock, threads)
    while True:
        result = solver.solve(gap)
        known = len(problem.form.penalties)
        rows = [row for lines in problem.lines for row in lines.add_violated()]
        if not rows:
            return result
        solver.add(rows, problem.form.penalties[known:])
