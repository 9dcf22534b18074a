"""One scenario's part of the model: what the constraint families leave for each other."""

from collections import defaultdict
from typing import NamedTuple

from gridsettle.models.clearing.commitment.formulation import Formulation, Quantity, Terms, times
from gridsettle.models.clearing.commitment.scope import Scope
from gridsettle.models.clearing.slacks import PENALTY_FACTORS, Place
from gridsettle.schemas.clearing.case import Scenario

# The region starts no unit to save fuel. A trace of its cost keeps the flows near the usual ones.
RESIDUAL_ENERGY_WEIGHT = 0.002


class Output(NamedTuple):
    """Of one unit in one period."""

    mw: Terms
    with_reserve_mw: Terms  # the same list, where it holds none


_NOTHING: Terms = []
OFF = Output(_NOTHING, _NOTHING)


class Mode(NamedTuple):
    """Of one storage unit in one period."""

    is_pumping: Quantity
    pump_mw: Quantity
    generate_mw: Terms


class Operation:
    def __init__(self, form: Formulation, scope: Scope, scenario: Scenario) -> None:
        self.form, self.scope, self.scenario = form, scope, scenario
        # In the region's own scenarios only load counts: reserve and security are there to be used.
        self.is_emergency = scope.is_residual and bool(scenario.scenario_id)
        self.load_mw = scope.load_mw(scenario)
        self.needs_reserve: list[bool] = (scope.reserve_mw(scenario) > 0).tolist()
        self.outputs: dict[str, list[Output]] = {}  # by unit
        self.modes: list[Mode] = []
        self.energy: dict[tuple[str, int], Quantity] = {}  # in storage, as the period begins
        self.infeeds: dict[str, list[Quantity]] = {}
        # By bus and period. Injections are the units' output plus the rest.
        self.injections: dict[tuple[str, int], Terms] = {}
        self.rest: dict[tuple[str, int], Terms] = defaultdict(list)
        self.declined: dict[tuple[str, int], Terms] = defaultdict(list)  # of bids
        self.slacks: list[tuple[Place, Quantity]] = []

    def charge(self, price_per_mwh: float, terms: Terms) -> None:
        if price_per_mwh:
            weight = self.scenario.probability * self.scope.hours
            weight *= RESIDUAL_ENERGY_WEIGHT if self.scope.is_residual else 1
            self.form.costs += times(weight * price_per_mwh, terms)

    def penalty(self, constraint: str) -> float:
        """Of one MW for one period. Limits give way in the same order as at level 2."""
        per_mwh = PENALTY_FACTORS[constraint] * self.scope.case.shortage_penalty_per_mwh
        return self.scenario.probability * self.scope.hours * per_mwh

    def slack(self, place: Place, most_mw: float = float("inf")) -> Quantity:
        slack = self.form.slack(self.penalty(place.constraint), most_mw)
        self.slacks.append((place, slack))
        return slack
