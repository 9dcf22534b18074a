"""What one commitment sees of the case: a province, or for the joint one the whole region."""

import math
from collections.abc import Sequence

import numpy as np

from gridsettle.models.clearing.network import Floats, Network
from gridsettle.models.clearing.unit_rules import is_contracted, or_unlimited
from gridsettle.schemas.clearing.case import Case, Design, Province, Scenario, Series, Unit
from gridsettle.schemas.clearing.results import Request
from gridsettle.schemas.errors import GridsettleError

FORECAST = Scenario("", 1)


class Scope:
    def __init__(self, case: Case, province_id: str | None, request: Request | None = None) -> None:
        self.case, self.request = case, request
        # The region's search for what to ask of the provinces.
        self.is_residual = request is not None and province_id is None
        if province_id is None and case.design is Design.COMMITMENT:  # it has no level 2
            province_id = case.provinces[0].province_id
        self.province = None if province_id is None else _find(case, province_id)
        self.name = "Joint commitment" if province_id is None else f"Level 1 of {province_id}"
        if self.is_residual:
            self.name = "Residual commitment"
        self.network = Network.of(case, province_id)
        inside = self.network.bus_index
        self.buses = [bus for bus in case.buses if bus.bus_id in inside]
        self.units = [unit for unit in case.units if unit.bus_id in inside]
        self.infeeds = [infeed for infeed in case.infeeds if infeed.bus_id in inside]
        self.periods = range(case.periods)
        self.hours = case.period_hours
        # Reserve is due within an hour, so each period bears this much of its ramp.
        self.reserve_ramp_share = min(self.hours, 1)

    @property
    def is_joint(self) -> bool:
        return self.province is None

    @property
    def scenarios(self) -> Sequence[Scenario]:
        """The joint commitment bounds a cost of the forecast, so it sees nothing else."""
        return (FORECAST,) if self.is_joint or not self.case.scenarios else self.case.scenarios

    def is_contracted(self, unit: Unit) -> bool:
        return is_contracted(self.case, unit)

    def is_settled(self, unit: Unit) -> bool:
        """Say whether a province that commits again leaves this unit as it is."""
        if self.request is None or self.is_residual:
            return False
        return all(ask.bus_id != unit.bus_id for ask in self.request.asks)

    def load_mw(self, scenario: Scenario) -> Floats:
        """Bus by period."""
        loads = [scenario.load_mw.get(bus.bus_id, bus.load_mw) for bus in self.buses]
        return np.array(loads, float).reshape(len(self.buses), len(self.periods))

    def whole_periods(self, hours: float) -> int:
        """Rounded up, though not for a float's noise."""
        return math.ceil(min(max(hours, 0), 1e9) / self.hours - 1e-9)

    def per_period(self, mw_per_hour: float | None) -> float:
        return or_unlimited(mw_per_hour) * self.hours

    def reserve_mw(self, scenario: Scenario) -> Floats:
        """What level 1 asks for, by period. The joint commitment has level 2's rule instead."""
        if self.province is None:
            return np.zeros(len(self.periods))
        share_mw = self.province.reserve_share * self.load_mw(scenario).sum(axis=0)
        needed_mw = np.maximum(share_mw, self.province.least_reserve_mw or 0)
        if self.case.design is Design.TWO_LEVEL:
            needed_mw = np.maximum(needed_mw, self.province.reserve.up_mw or 0)
        return np.asarray(needed_mw)


def max_mw(unit: Unit, scenario: Scenario) -> Series:
    return scenario.max_mw.get(unit.unit_id, unit.max_mw)


def _find(case: Case, province_id: str) -> Province:
    for province in case.provinces:
        if province.province_id == province_id:
            return province
    known = ", ".join(province.province_id for province in case.provinces)
    raise GridsettleError(f"The case has no province {province_id}. It has {known}.")
