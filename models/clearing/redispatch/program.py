"""Level 2's Pyomo model, and what its constraint families share. Periods count from 0 here."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import pyomo.core as pyo

from gridsettle.models.clearing.line_limits import LineLimits
from gridsettle.models.clearing.network import Floats, Network
from gridsettle.models.clearing.slacks import PENALTY_FACTORS, Place
from gridsettle.models.clearing.solver import Term, linear
from gridsettle.schemas.clearing.case import Case, Unit, UnitKind
from gridsettle.schemas.clearing.results import REGION as REGION
from gridsettle.schemas.clearing.results import Shortage

Variable = Any
Row = Any
ByPeriod = dict[tuple[str, int], Variable]


class Slack(NamedTuple):
    place: Place
    variable: Variable
    penalty: float  # its coefficient in the objective


class Rise(NamedTuple):
    before: Variable  # the output in the period before
    most_mw: float  # the ramp, or as much more as the unit's schedule forces


class Square(NamedTuple):
    output: Variable
    mw2: Variable  # held above the tangents to the output's square
    points_mw: list[float]
    scale_mw: float = 1  # the output is counted in so many MW before it is squared


class Program:
    def __init__(self, case: Case, on: Mapping[str, Sequence[bool]]) -> None:
        self.case = case
        self.on = on
        self.network = Network.of(case)
        self.line_limits = LineLimits(case, self.network)
        self.periods = range(case.periods)
        # What one MW for one period, at one unit of money per MWh, adds to the objective.
        self.weight = case.cost_weight * case.period_hours

        self.model = pyo.ConcreteModel(name="level 2")
        self.model.variables = pyo.VarList()
        self.model.rows = pyo.ConstraintList()
        self.costs: list[Term] = []
        self.squares: list[Square] = []
        self.constant_cost = 0.0

        self.output: ByPeriod = {}  # by unit, wherever it runs
        self.infeed: ByPeriod = {}
        self.injection: ByPeriod = {}  # by bus
        self.declined: dict[tuple[str, int], list[Variable]] = {}  # by bus: the steps of its bid
        self.pump: ByPeriod = {}
        self.is_pumping: ByPeriod = {}
        self.energy: ByPeriod = {}  # in storage, as the period begins
        self.reserve: ByPeriod = {}  # by unit, under level 1's rule alone
        self.rises: dict[tuple[str, int], Rise] = {}  # by unit, wherever its ramp up holds
        self.extra_load = self.variable(0, 0)  # at every bus; pricing raises it

        self.balances: dict[tuple[int, int], Row] = {}  # by island and period
        self.limits: dict[Place, Row] = {}
        self.factors: dict[Place, Floats] = {}  # of the buses' injections in each line's limit
        self.slacks: list[Slack] = []
        self.unavoidable: list[Shortage] = []  # known before the solve

    def is_running(self, unit: Unit, period: int) -> bool:
        return unit.kind is not UnitKind.THERMAL or bool(self.on[unit.unit_id][period])

    def variable(self, lower: float | None, upper: float | None, price: float = 0) -> Variable:
        variable = self.model.variables.add()
        variable.bounds = (lower, upper)
        self.charge(variable, price)
        return variable

    def charge(self, variable: Variable, price_per_mwh: float) -> None:
        if price_per_mwh:
            self.costs.append((self.weight * price_per_mwh, variable))

    def slack(self, place: Place, most_mw: float | None = None, markup: float = 1) -> Variable:
        price = markup * PENALTY_FACTORS[place.constraint] * self.case.shortage_penalty_per_mwh
        variable = self.variable(0, most_mw, price)
        self.slacks.append(Slack(place, variable, self.weight * price))
        return variable

    def row(self, lower: float | None, terms: Iterable[Term], upper: float | None) -> Row:
        """Always written so, a row's dual is the objective's change for one more of its bound."""
        return self.model.rows.add((lower, linear(terms), upper))

    def soft_limit(
        self,
        place: Place,
        lower: float | None,
        terms: Iterable[Term],
        upper: float | None,
        most_slack_mw: float | None = None,
    ) -> Row:
        """A row with a named slack on each side that has a bound."""
        sides = [sign for sign, bound in ((1, lower), (-1, upper)) if bound is not None]
        slacks = [(sign, self.slack(place, most_slack_mw)) for sign in sides if most_slack_mw != 0]
        row = self.row(lower, [*terms, *slacks], upper)
        self.limits[place] = row
        return row
