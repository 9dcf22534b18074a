"""Copies a Pyomo model into HiGHS as arrays.

Pyomo's own interface walks each expression as a general tree and calls HiGHS row by row, which
takes longer than most of the clearing's solves.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import highspy
import numpy as np
import pyomo.core as pyo
from pyomo.core.base.var import VarData
from pyomo.core.expr import LinearExpression, MonomialTermExpression

Term = tuple[float, Any]  # a coefficient and a variable


class Handover:
    """A HiGHS instance, with the column of each variable and the row of each constraint."""

    def __init__(self, model: pyo.ConcreteModel) -> None:
        self.highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self.highs.setOptionValue("output_flag", False)
        self.variables: list[Any] = []
        self.column_of: dict[int, int] = {}  # by the variable's id
        self.row_of: dict[Any, int] = {}
        self.add_variables([v for each in model.component_objects(pyo.Var) for v in each.values()])
        for constraints in model.component_objects(pyo.Constraint, active=True):
            self.add_rows(constraints.values())
        for objective in model.component_data_objects(pyo.Objective, active=True):
            self._set_objective(objective.expr)

    def add_variables(self, variables: Sequence[Any]) -> None:
        """Add a continuous column for each of the variables, which must be new."""
        first = len(self.variables)
        self.variables += variables
        self.column_of.update((id(variable), n) for n, variable in enumerate(variables, first))
        self.highs.addVars(len(variables), *_arrays([variable.bounds for variable in variables]))

    def add_rows(self, constraints: Iterable[Any]) -> None:
        """Add linear constraints, and those of their variables that are new."""
        bounds, counts, coefficients, variables = [], [], [], []
        first = len(self.row_of)
        for row, constraint in enumerate(constraints, first):
            self.row_of[constraint] = row
            lower, body, upper = constraint.to_bounded_expression()
            own_coefficients, own, constant, squares = _terms(body)
            if squares:
                raise ValueError(f"HiGHS takes only linear constraints, and not {constraint.name}")
            if constant:
                lower, upper = (b if b is None else b - constant for b in (lower, upper))
            bounds.append((lower, upper))
            counts.append(len(own))
            coefficients += own_coefficients
            variables += own
        columns = self._columns(variables)
        # HiGHS refuses a row that names a column twice.
        width = max(len(self.variables), 1)
        cells = np.repeat(np.arange(len(counts)), counts) * width + columns
        cells, inverse = np.unique(cells, return_inverse=True)
        values = np.bincount(inverse, coefficients, len(cells))
        starts = np.searchsorted(cells, np.arange(len(counts)) * width).astype(np.int32)
        entries = len(cells), starts, (cells % width).astype(np.int32), values
        if (
            self.highs.addRows(len(counts), *_arrays(bounds), *entries)
            == highspy.HighsStatus.kError
        ):
            raise OverflowError("HiGHS refused a coefficient or a bound")

    def _columns(self, variables: Sequence[Any]) -> Any:
        column_of = self.column_of
        try:
            return np.fromiter(map(column_of.__getitem__, map(id, variables)), np.int64)
        except KeyError:
            new = {id(v): v for v in variables if id(v) not in column_of}
            self.add_variables(list(new.values()))
            return self._columns(variables)

    def _set_objective(self, expression: Any) -> None:
        coefficients, variables, constant, squares = _terms(expression)
        columns = self._columns(variables)
        count = len(self.variables)
        costs = np.bincount(columns, coefficients, count)
        self.highs.changeColsCost(count, np.arange(count, dtype=np.int32), costs.astype(float))
        self.highs.changeObjectiveOffset(constant)
        if squares:
            self._set_hessian(squares)

    def _set_hessian(self, squares: Sequence[Term]) -> None:
        """Give HiGHS the lower triangle of Q, for an objective that holds x'Qx / 2."""
        entries = sorted((*sorted(self._columns(pair).tolist()), c) for c, pair in squares)
        count = len(self.variables)
        starts = np.searchsorted([column for column, _, _ in entries], np.arange(count))
        rows = np.array([row for _, row, _ in entries], np.int32)
        values = np.array([c * (2 if column == row else 1) for column, row, c in entries], float)
        form = highspy.HessianFormat.kTriangular
        self.highs.passHessian(count, len(entries), form, starts.astype(np.int32), rows, values)


def _terms(expression: Any) -> tuple[list[float], list[Any], float, list[Term]]:
    """Return an expression's coefficients, their variables, its constant and its products."""
    if type(expression) is LinearExpression:
        coefficients, variables, constant = [], [], 0.0
        for part in expression.args:
            if type(part) is VarData:
                coefficients.append(1.0)
                variables.append(part)
            elif type(part) is MonomialTermExpression:
                coefficient, variable = part.args
                coefficients.append(coefficient)
                variables.append(variable)
            elif type(part) is float:
                constant += part
            else:
                break
        else:
            return coefficients, variables, constant, []
    from pyomo.repn.standard_repn import generate_standard_repn

    form = generate_standard_repn(expression)
    if form.nonlinear_expr is not None:
        raise ValueError("HiGHS takes nothing beyond a quadratic")
    squares = list(zip(form.quadratic_coefs, form.quadratic_vars, strict=True))
    return list(form.linear_coefs), list(form.linear_vars), form.constant, squares


def _arrays(bounds: Sequence[tuple[float | None, float | None]]) -> tuple[Any, Any]:
    lower = np.array([-math.inf if low is None else low for low, _ in bounds], float)
    return lower, np.array([math.inf if high is None else high for _, high in bounds], float)
