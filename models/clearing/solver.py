"""HiGHS for the clearing: a Pyomo model is handed over once, and solved in many rounds.

LP, convex QP and MIP; always a minimum. After the hand-over the solver sees no change to the model
but those made through `Solver`'s methods.
"""

import math
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, repeat
from typing import Any, NamedTuple

import highspy
import numpy as np
import pyomo.core as pyo
from numpy.typing import NDArray
from pyomo.common.gc_manager import PauseGC
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from gridsettle.models.clearing.handover import Handover
from gridsettle.models.clearing.handover import Term as Term
from gridsettle.models.clearing.network import Floats
from gridsettle.schemas.clearing.results import Solve, SolverError, SolveStatus

Columns = NDArray[np.int32]
Indices = NDArray[np.intp]

_Status = highspy.HighsModelStatus
# The last two happen only to a caller who sets a target or a limit on nodes.
_STOPPED_EARLY = (_Status.kTimeLimit, _Status.kObjectiveTarget, _Status.kSolutionLimit)
_LOST = (_Status.kUnknown, _Status.kSolveError, _Status.kNotset)


class InfeasibleError(SolverError):
    """Proven to have no solution."""


class OutOfTimeError(SolverError):
    """The time ran out before a first solution."""


class Matrix(NamedTuple):
    """Minimise costs x + offset, with lower <= x <= upper and row_lower <= rows x <= row_upper."""

    costs: Floats
    offset: float
    lower: Floats
    upper: Floats
    rows: Any  # a sparse array, by row
    row_lower: Floats
    row_upper: Floats


def linear(terms: Iterable[Term]) -> Any:
    """As `sum(c * x)`, and several times faster to build."""
    return LinearExpression(
        [term[1] if term[0] == 1 else MonomialTermExpression(term) for term in terms if term[0]]
    )


def relative_gap(objective: float, bound: float | None) -> float | None:
    """As a share of the objective, or of 1 where that is smaller."""
    return None if bound is None else max(objective - bound, 0) / max(abs(objective), 1)


class Clock:
    """One time limit over building and all rounds. It starts when it is made."""

    def __init__(self, time_limit_s: float | None = None) -> None:
        self._started = time.monotonic()
        self._limit_s = math.inf if time_limit_s is None else time_limit_s

    @property
    def elapsed_s(self) -> float:
        return time.monotonic() - self._started

    @property
    def left_s(self) -> float:
        return max(self._limit_s - self.elapsed_s, 0)


class Solver:
    """Keeps the model and its last basis in HiGHS. Errors and results carry the model's name."""

    def __init__(
        self, model: pyo.ConcreteModel, clock: Clock | None = None, threads: int = 1
    ) -> None:
        self.name: str = model.local_name
        self.clock = clock or Clock()
        with PauseGC(), self._naming_refusals():
            self._handover = Handover(model)
        self._highs = self._handover.highs
        self._integer_columns: set[int] = set()
        self._note_integers(0)
        self._solution = np.zeros(0)
        self._optimum: Any = None  # of the last LP, whose duals are copied only when asked for
        self.set_options(threads=threads)

    @contextmanager
    def _naming_refusals(self) -> Iterator[None]:
        try:
            yield
        except OverflowError as error:
            raise self._failure(str(error)) from None

    def _failure(self, cause: str) -> SolverError:
        return SolverError(
            f"HiGHS failed on {self.name}: {cause}. Look for a figure in the wrong unit."
        )

    def set_options(self, **options: float | str) -> None:
        """They hold for all later rounds."""
        for name, value in options.items():
            if self._highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise ValueError(f"HiGHS refuses the option {name} = {value!r}")

    def add(self, constraints: Iterable[Any], costs: Iterable[Term] = ()) -> None:
        """Adds rows, with their new variables. `costs` set coefficients of the objective."""
        known = self.column_count
        with self._naming_refusals():
            self._handover.add_rows(constraints)
        self._note_integers(known)
        if costs := list(costs):
            columns = self.columns(variable for _, variable in costs)
            self._highs.changeColsCost(len(costs), columns, np.array([c for c, _ in costs], float))

    def add_term(self, constraint: Any, coefficient: float, variable: Any) -> None:
        """Add a new variable to a row that is there already."""
        self._handover.add_variables([variable])
        self._highs.changeCoeff(
            self._handover.row_of[constraint], self.column_count - 1, coefficient
        )

    def solve(self, gap: float = 0, *, load: bool = True) -> Solve:
        """One round, in the time that is left. With `load`, the variables get the result."""
        self._optimum = None
        if not self.clock.left_s:
            raise self.out_of_time()
        is_mip = bool(self._integer_columns)
        # HiGHS times a MIP from this run's start, and anything else from its first run's.
        spent_s = 0 if is_mip else self._highs.getRunTime()
        self.set_options(mip_rel_gap=float(gap), time_limit=spent_s + self.clock.left_s)
        # Its pool of threads outlives a model, and refuses a run that asks for another number.
        highspy.Highs.resetGlobalScheduler(True)
        self._highs.run()
        if self._highs.getModelStatus() in _LOST:
            self._highs.clearSolver()  # a basis from many rounds ago can be numerically poor
            self._highs.run()
        result = self._read_result(is_mip)
        if load:
            self.load(self._solution)
        return result

    def _read_result(self, is_mip: bool) -> Solve:
        status, info = self._highs.getModelStatus(), self._highs.getInfo()
        is_optimal = status in (_Status.kOptimal, _Status.kModelEmpty)
        if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):
            raise InfeasibleError(
                f"{self.name} has no solution: its limits contradict each other. "
                "Check the units' initial states, ramps and schedules against their bounds."
            )
        if not is_optimal and status not in _STOPPED_EARLY:
            raise self._failure(self._highs.modelStatusToString(status))
        if not is_optimal and info.primal_solution_status != highspy.kSolutionStatusFeasible:
            raise self.out_of_time()
        solution = self._highs.getSolution()
        self._solution = np.fromiter(solution.col_value, float)
        objective = info.objective_function_value
        bound = None
        if is_mip and math.isfinite(info.mip_dual_bound):
            bound = min(info.mip_dual_bound, objective)
        elif is_optimal and not is_mip:
            bound, self._optimum = objective, solution
        return Solve(
            self.name,
            SolveStatus.OPTIMAL if is_optimal else SolveStatus.TIME_LIMIT,
            objective,
            bound,
            relative_gap(objective, bound),
            self.clock.elapsed_s,
        )

    def out_of_time(self) -> OutOfTimeError:
        return OutOfTimeError(
            f"The time ran out before {self.name} had a schedule. Raise the time limit."
        )

    def duals(self, constraints: Iterable[Any]) -> Floats:
        """The objective's change for one more of each row's bound. Write `terms == bound`."""
        if self._optimum is None:
            raise SolverError(f"{self.name} has no prices: it was not solved to an LP's optimum.")
        return np.array(self._optimum.row_dual)[self.rows(constraints)]

    def rows(self, constraints: Iterable[Any]) -> Indices:
        row_of = self._handover.row_of
        return np.array([row_of[constraint] for constraint in constraints], dtype=np.intp)

    @property
    def nonzero_count(self) -> int:
        return int(self._highs.getNumNz())

    def matrix(self) -> Matrix:
        """The LP relaxation, as it stands."""
        from scipy import sparse

        self._highs.ensureColwise()
        lp = self._highs.getLp()
        entries = lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_
        return Matrix(
            np.array(lp.col_cost_),
            lp.offset_,
            np.array(lp.col_lower_),
            np.array(lp.col_upper_),
            sparse.csc_array(entries, shape=(lp.num_row_, lp.num_col_)).tocsr(),
            np.array(lp.row_lower_),
            np.array(lp.row_upper_),
        )

    @property
    def solution(self) -> Floats:
        """The last one, by column."""
        return self._solution

    def load(self, solution: Floats) -> None:
        """Into the model's variables. Those added since that solution get 0."""
        values = chain(solution.tolist(), repeat(0.0))
        for variable, value in zip(self._handover.variables, values, strict=False):
            variable.set_value(value, skip_validation=True)

    def columns(self, variables: Iterable[Any]) -> Columns:
        column_of = self._handover.column_of
        return np.array([column_of[id(variable)] for variable in variables], dtype=np.int32)

    @property
    def column_count(self) -> int:
        return len(self._handover.variables)

    def integer_columns(self) -> Columns:
        return np.array(sorted(self._integer_columns), dtype=np.int32)

    def _note_integers(self, first_column: int) -> None:
        new = enumerate(self._handover.variables[first_column:], first_column)
        columns = [n for n, v in new if v.domain is not pyo.Reals and v.is_integer()]
        self.set_integer(np.array(columns, np.int32), True)

    def set_integer(self, columns: Columns, is_integer: bool) -> None:
        kinds = np.full(len(columns), is_integer, dtype=np.uint8)
        self._highs.changeColsIntegrality(len(columns), columns, kinds)
        if is_integer:
            self._integer_columns.update(columns.tolist())
        else:
            self._integer_columns.difference_update(columns.tolist())

    def set_bounds(
        self, columns: Columns, lower: Floats | Sequence[float], upper: Floats | Sequence[float]
    ) -> None:
        self._highs.changeColsBounds(len(columns), columns, np.asarray(lower), np.asarray(upper))

    def start_from(self, columns: Columns, values: Floats) -> None:
        """A first solution for the next MIP round. HiGHS completes it, if it can."""
        self._highs.setSolution(len(columns), columns, values)
