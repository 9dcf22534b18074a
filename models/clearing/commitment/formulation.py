"""A Pyomo model in the making. What is known beforehand stays a number, and never reaches HiGHS."""

import math
from collections.abc import Iterable
from itertools import count
from typing import Any

import pyomo.core as pyo
from pyomo.core.expr import RangedExpression

from gridsettle.models.clearing.slacks import NEGLIGIBLE_MW
from gridsettle.models.clearing.solver import InfeasibleError, Term, linear

Quantity = Any  # a variable, or a float where it is known
Terms = list[Term]  # a sum of coefficient x quantity


def is_known(quantity: Quantity) -> bool:
    return type(quantity) is float


def is_zero(quantity: Quantity) -> bool:
    return type(quantity) is float and not quantity


def times(factor: float, terms: Terms) -> Terms:
    return [(factor * coefficient, quantity) for coefficient, quantity in terms]


def value(terms: Terms) -> float:
    """In the solution that was loaded last."""
    return sum((c * (q if type(q) is float else q.value) for c, q in terms), 0.0)


class Formulation:
    def __init__(self, name: str) -> None:
        self.model = pyo.ConcreteModel(name)
        # Pyomo's lists keep an index set, which takes longer than making their members.
        self.model.amounts = self._amounts = pyo.Var(pyo.Any, dense=False)
        self.model.choices = self._choices = pyo.Var(pyo.Any, dense=False, domain=pyo.Binary)
        self.model.rows = self._rows = pyo.Constraint(pyo.Any)
        self._numbers = count()
        self.costs: Terms = []
        self.penalties: Terms = []
        self.coupling_rows: list[Any] = []

    def amount(self, upper: float = math.inf, lower: float = 0) -> Quantity:
        if upper <= lower:
            return float(lower)
        variable = self._amounts[next(self._numbers)]
        variable.bounds = (lower, upper)
        return variable

    def choice(self) -> Quantity:
        return self._choices[next(self._numbers)]

    def slack(self, penalty: float, upper: float = math.inf) -> Quantity:
        slack = self.amount(upper)
        self.penalties.append((penalty, slack))
        return slack

    def at_most(self, terms: Terms, upper: float = 0) -> Any:
        return self.between(-math.inf, terms, upper)

    def at_least(self, terms: Terms, lower: float = 0) -> Any:
        return self.between(lower, terms, math.inf)

    def equal(self, terms: Terms, total: float = 0) -> Any:
        return self.between(total, terms, total)

    def between(self, lower: float, terms: Terms, upper: float) -> Any:
        """The new row, or None if all of it is known."""
        known, unknown = _split(terms)
        if unknown:
            row = RangedExpression((lower - known, linear(unknown), upper - known), False)
            return self._rows.add(next(self._numbers), row)
        if not lower - NEGLIGIBLE_MW <= known <= upper + NEGLIGIBLE_MW:
            raise InfeasibleError(f"{self.model.local_name} has limits that contradict each other.")
        return None

    def couple(self, row: Any) -> None:
        """Notes a row that ties units together."""
        if row is not None:
            self.coupling_rows.append(row)

    def close(self) -> None:
        known, unknown = _split(self.costs + self.penalties)
        self.model.cost = pyo.Objective(expr=linear(unknown) + known)


def _split(terms: Iterable[Term]) -> tuple[float, Terms]:
    known, unknown = 0.0, []
    for term in terms:
        if type(term[1]) is float:
            known += term[0] * term[1]
        elif term[0]:
            unknown.append(term)
    return known, unknown
