"""Hands a Pyomo model to HiGHS, and accepts nothing short of its optimum."""

from collections.abc import Iterable
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.group_series import Floats


def weighted_sum(weights: Floats, variables: Iterable[Any]) -> Any:
    """As `sum(w * x)`, and several times faster to build."""
    pairs = zip(weights.tolist(), variables, strict=True)
    return LinearExpression([MonomialTermExpression(pair) for pair in pairs if pair[0]])


def solve(model: pyo.ConcreteModel, **options: float | str) -> None:
    """Leaves the optimum in the model's variables."""
    results = SolverFactory("highs").solve(
        model,
        solver_options=options,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
    )
    if results.termination_condition is not TerminationCondition.convergenceCriteriaSatisfied:
        raise GridsettleError(
            f"HiGHS found no optimum for {model.name}: {results.termination_condition.name}. "
            "Look for a figure in the wrong unit, or fit to other days."
        )
    results.solution_loader.load_vars()
