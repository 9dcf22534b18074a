"""HiGHS for the clearing: a Pyomo model is handed over once, and solved in many rounds.

LP, convex QP and MIP; always a minimum. After the hand-over the solver sees no change to the model
but those made through `Solver`'s methods.
"""

import math
import time
from collections.abc import Iterable, Sequence
from itertools import islice, zip_longest
from typing import Any, NamedTuple, cast

import highspy
import numpy as np
import pyomo.environ as pyo
from numpy.typing import NDArray
from pyomo.common.gc_manager import PauseGC
from pyomo.contrib.solver.solvers.highs import Highs
from pyomo.core.expr import LinearExpression, MonomialTermExpression
from scipy import sparse

from gridsettle.models.clearing.network import Floats
from gridsettle.schemas.clearing.results import Solve, SolverError, SolveStatus

Columns = NDArray[np.int32]
Indices = NDArray[np.intp]
Term = tuple[float, Any]  # a coefficient and a variable

_Status = highspy.HighsModelStatus
# The last two happen only to a caller who sets a target or a limit on nodes.
_STOPPED_EARLY = (_Status.kTimeLimit, _Status.kObjectiveTarget, _Status.kSolutionLimit)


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
    return LinearExpression([MonomialTermExpression(term) for term in terms if term[0]])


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


class _BatchedHighs(Highs):  # type: ignore[misc]
    """Pyomo finds variables row by row, and calls HiGHS for each row. This takes them at once."""

    def add_block(self, block: Any) -> None:
        self.add_variables(list(block.component_data_objects(pyo.Var)))
        super().add_block(block)


class Solver:
    """Keeps the model and its last basis in HiGHS. Errors and results carry the model's name."""

    def __init__(
        self, model: pyo.ConcreteModel, clock: Clock | None = None, threads: int = 1
    ) -> None:
        self.name: str = model.local_name
        self.clock = clock or Clock()
        self._pyomo = _BatchedHighs()
        with PauseGC():
            self._pyomo.set_instance(model)
        self._highs: Any = self._pyomo._solver_model
        self._integer_columns: set[int] = set()
        self._note_integers(0)
        self._solution = np.zeros(0)
        self._row_duals: Floats | None = None
        self.set_options(output_flag=False, threads=threads)

    def set_options(self, **options: float | str) -> None:
        """They hold for all later rounds."""
        for name, value in options.items():
            if self._highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise ValueError(f"HiGHS refuses the option {name} = {value!r}")

    def add(self, constraints: Iterable[Any], costs: Iterable[Term] = ()) -> None:
        """Adds rows, with their new variables. `costs` set coefficients of the objective."""
        known = self.column_count
        self._pyomo.add_constraints(list(constraints))
        self._note_integers(known)
        for cost, variable in costs:
            self._highs.changeColCost(int(self.columns([variable])[0]), cost)

    def solve(self, gap: float = 0, *, load: bool = True) -> Solve:
        """One round, in the time that is left. With `load`, the variables get the result."""
        self._row_duals = None
        if not self.clock.left_s:
            raise self.out_of_time()
        is_mip = bool(self._integer_columns)
        # HiGHS times a MIP from this run's start, and anything else from its first run's.
        spent_s = 0 if is_mip else self._highs.getRunTime()
        self.set_options(mip_rel_gap=float(gap), time_limit=spent_s + self.clock.left_s)
        # Its pool of threads outlives a model, and refuses a run that asks for another number.
        highspy.Highs.resetGlobalScheduler(True)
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
            cause = self._highs.modelStatusToString(status)
            raise SolverError(
                f"HiGHS failed on {self.name}: {cause}. Look for a figure in the wrong unit."
            )
        if not is_optimal and info.primal_solution_status != highspy.kSolutionStatusFeasible:
            raise self.out_of_time()
        solution = self._highs.getSolution()
        self._solution = np.array(solution.col_value)
        objective = info.objective_function_value
        bound = None
        if is_mip and math.isfinite(info.mip_dual_bound):
            bound = min(info.mip_dual_bound, objective)
        elif is_optimal and not is_mip:
            bound, self._row_duals = objective, np.array(solution.row_dual)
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
        if self._row_duals is None:
            raise SolverError(f"{self.name} has no prices: it was not solved to an LP's optimum.")
        return self._row_duals[self.rows(constraints)]

    def rows(self, constraints: Iterable[Any]) -> Indices:
        row_of = self._pyomo._pyomo_con_to_solver_con_map
        return np.array([row_of[constraint] for constraint in constraints], dtype=np.intp)

    @property
    def nonzero_count(self) -> int:
        return int(self._highs.getNumNz())

    def matrix(self) -> Matrix:
        """The LP relaxation, as it stands."""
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
        variables = self._pyomo._vars
        for key, value in zip_longest(self._column_of, solution.tolist(), fillvalue=0.0):
            variables[key][0].set_value(value, skip_validation=True)

    def columns(self, variables: Iterable[Any]) -> Columns:
        column_of = self._column_of
        return np.array([column_of[id(variable)] for variable in variables], dtype=np.int32)

    @property
    def column_count(self) -> int:
        return len(self._column_of)

    @property
    def _column_of(self) -> dict[int, int]:
        return cast(dict[int, int], self._pyomo._pyomo_var_to_solver_var_map)

    def integer_columns(self) -> Columns:
        return np.array(sorted(self._integer_columns), dtype=np.int32)

    def _note_integers(self, first_column: int) -> None:
        keys = enumerate(islice(self._column_of, first_column, None), first_column)
        variables = self._pyomo._vars
        self._integer_columns.update(n for n, key in keys if variables[key][0].is_integer())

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
