"""The probability of lost load, over scenarios that the commitment did not see.

With the commitment fixed, each scenario's day is dispatched to lose the least load, within the
units' limits and ramps, storage, the lines and the provinces' export limits. No reserve is held
back, as this is what it is for. One LP serves all scenarios, which change only its bounds.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyomo.core as pyo

from gridsettle.models.clearing.comparison import NOTICEABLE_MW
from gridsettle.models.clearing.network import Network
from gridsettle.models.clearing.solver import Clock, OutOfTimeError, Solver, Term, linear
from gridsettle.models.clearing.unit_rules import (
    first_energy_mwh,
    initial_mw,
    is_contracted,
    or_unlimited,
    shut_down_mw,
)
from gridsettle.schemas.clearing.case import (
    Case,
    Province,
    Scenario,
    Storage,
    Unit,
    UnitKind,
    in_period,
)
from gridsettle.schemas.clearing.outcome import LostLoadRisk
from gridsettle.schemas.clearing.results import SolveStatus

# Dearer than lost load, or dumping power would pass for a way to relieve a line.
SURPLUS_WEIGHT = 10
_FREE = (-math.inf, math.inf)


class Adequacy:
    """What one commitment can serve."""

    def __init__(self, case: Case, on: Mapping[str, Sequence[bool]], clock: Clock) -> None:
        self._case, self._periods = case, range(case.periods)
        self._model = model = pyo.ConcreteModel("the test of unseen scenarios")
        model.x, model.rows = pyo.VarList(), pyo.ConstraintList()
        self._supply: dict[tuple[str, int], list[Term]] = defaultdict(list)
        self._renewables = [unit for unit in case.units if unit.kind.is_renewable]
        self._renewable_mw: list[Any] = []
        self._load_mw: list[Any] = []
        self._lost_mw: list[Any] = []
        self._surplus_mw: list[Any] = []
        self._export_mw: list[Any] = []
        self._export_changes_mw: list[Any] = []
        self._most_changes_mw: list[float] = []

        for unit in case.units:
            self._add_unit(unit, on.get(unit.unit_id, [True] * case.periods))
        for infeed in case.infeeds:
            least, most = infeed.min_mw or infeed.schedule_mw, infeed.max_mw or infeed.schedule_mw
            for t in self._periods:
                self._put_in(infeed.bus_id, t, least[t], most[t])
        self._add_loads()
        self._add_network()
        terms = [(1.0, mw) for mw in self._lost_mw]
        terms += [(SURPLUS_WEIGHT, mw) for mw in self._surplus_mw]
        model.objective = pyo.Objective(expr=linear(terms))
        self._solver = Solver(model, clock)

    def risk(self, *, alone: bool = False) -> LostLoadRisk:
        """`alone`, no province may leave its declared trade to help another."""
        scenarios = self._case.unseen_scenarios
        weights = np.array([scenario.probability for scenario in scenarios])
        weights = weights / weights.sum()
        lost_mwh = np.array(self.lost_mwh(scenarios, alone=alone))
        probability = float(weights[lost_mwh > 0].sum())
        return LostLoadRisk(len(scenarios), probability, float(weights @ lost_mwh))

    def lost_mwh(self, scenarios: Sequence[Scenario], *, alone: bool = False) -> list[float]:
        """Return the least load that each of the scenarios loses."""
        bounds = [
            self._export_bounds(province, t, alone)
            for province in self._case.provinces
            for t in self._periods
        ]
        least, most = zip(*bounds, strict=True)
        self._solver.set_bounds(self._solver.columns(self._export_mw), least, most)
        # A declared trade is not held to level 2's ramp.
        change = np.array(self._most_changes_mw) + (math.inf if alone else 0)
        self._solver.set_bounds(self._solver.columns(self._export_changes_mw), -change, change)
        return [self._lost_mwh(scenario) for scenario in scenarios]

    def _lost_mwh(self, scenario: Scenario) -> float:
        solver = self._solver
        # A load that bids may go unserved, and is not lost.
        load = np.array(
            [
                mw - sum(bid.mw for bid in bus.bids_in(t, mw))
                for bus in self._case.buses
                for t, mw in enumerate(scenario.load_mw.get(bus.bus_id, bus.load_mw))
            ]
        )
        solver.set_bounds(solver.columns(self._load_mw), -load, -load)
        most = np.ravel([scenario.max_mw.get(u.unit_id, u.max_mw) for u in self._renewables])
        solver.set_bounds(solver.columns(self._renewable_mw), np.zeros(len(most)), most)
        if solver.solve(load=False).status is not SolveStatus.OPTIMAL:
            raise OutOfTimeError("The time ran out before every unseen scenario was tested.")
        lost_mw = solver.solution[solver.columns(self._lost_mw)]
        return float(lost_mw[lost_mw > NOTICEABLE_MW].sum()) * self._case.period_hours

    @staticmethod
    def _export_bounds(province: Province, t: int, alone: bool) -> tuple[float, float]:
        if alone:
            return (province.export_mw[t],) * 2 if province.export_mw else (0, 0)
        least_mw = -math.inf if province.min_export_mw is None else province.min_export_mw
        return least_mw, or_unlimited(province.max_export_mw)

    def _variable(self, least: float, most: float) -> Any:
        variable = self._model.x.add()
        variable.bounds = (least, most)
        return variable

    def _put_in(self, bus_id: str, t: int, least: float, most: float) -> Any:
        mw = self._variable(least, most)
        self._supply[bus_id, t].append((1, mw))
        return mw

    def _add_unit(self, unit: Unit, on: Sequence[bool]) -> None:
        if unit.storage:
            self._add_storage(unit, unit.storage)
            return
        if unit.kind.is_renewable:
            self._renewable_mw += [self._put_in(unit.bus_id, t, 0, 1) for t in self._periods]
            return
        hours = self._case.period_hours
        up, down = or_unlimited(unit.ramp_up_mw_per_hour), or_unlimited(unit.ramp_down_mw_per_hour)
        can_bind = min(up, down) * hours < max(unit.max_mw) - min(unit.min_mw)
        is_scheduled = unit.kind is UnitKind.FIXED and unit.contracted_mw is not None
        before = initial_mw(unit)
        for t in self._periods:
            mw = self._put_in(unit.bus_id, t, *self._range_mw(unit, on, t)) if on[t] else None
            if mw is not None and before is not None and (can_bind or not t) and not is_scheduled:
                self._keep_change(mw - before, down * hours, up * hours)
            before = mw

    def _keep_change(self, change: Any, most_down: float, most_up: float) -> None:
        if min(most_down, most_up) < math.inf:
            self._model.rows.add((-most_down, change, most_up))

    def _range_mw(self, unit: Unit, on: Sequence[bool], t: int) -> tuple[float, float]:
        least, most = unit.min_mw[t], unit.max_mw[t]
        if unit.contracted_mw is not None:
            contracted = unit.contracted_mw[t]
            if unit.kind is UnitKind.FIXED:
                return contracted, contracted
            if is_contracted(self._case, unit):
                least = max(
                    least, contracted - sum(step.mw for step in unit.offer_in(t).down_steps)
                )
                most = min(most, contracted + sum(step.mw for step in unit.offer_in(t).up_steps))
        if unit.kind is UnitKind.THERMAL:
            if not (on[t - 1] if t else unit.initial is None or unit.initial.is_on):
                most = min(most, or_unlimited(unit.start_up_mw))
            if t + 1 < len(on) and not on[t + 1]:
                most = min(most, shut_down_mw(unit, t + 1))
        return min(least, most), most

    def _add_storage(self, unit: Unit, store: Storage) -> None:
        """Pumping while it generates only wastes power, which saves no load: so no binaries."""
        before = first_mwh = first_energy_mwh(unit, store)
        hours = self._case.period_hours
        for t in self._periods:
            generated = self._put_in(unit.bus_id, t, 0, unit.max_mw[t])
            pumped = -self._put_in(unit.bus_id, t, -unit.pump_mw(t), 0)
            energy = self._variable(store.min_energy_mwh, store.max_energy_mwh)
            self._model.rows.add(energy == before + (store.efficiency * pumped - generated) * hours)
            before = energy
        self._model.rows.add(before == first_mwh)

    def _add_loads(self) -> None:
        for bus in self._case.buses:
            for t in self._periods:
                self._load_mw.append(self._put_in(bus.bus_id, t, -1, 0))
                self._lost_mw.append(self._put_in(bus.bus_id, t, 0, math.inf))
                self._surplus_mw.append(surplus := self._variable(0, math.inf))
                self._supply[bus.bus_id, t].append((-1, surplus))

    def _add_network(self) -> None:
        case, rows = self._case, self._model.rows
        exported: dict[tuple[str, int], list[Term]] = defaultdict(list)
        references = {island[0] for island in Network.of(case).islands}
        for t in self._periods:
            # In hundredths of a radian, which keeps the coefficients near 1.
            angle = {
                bus.bus_id: self._variable(*(0, 0) if bus.bus_id in references else _FREE)
                for bus in case.buses
            }
            for line in case.lines:
                limit_mw = or_unlimited(in_period(line.limit_mw, t))
                mw = self._variable(-limit_mw, limit_mw)
                per_angle = line.susceptance_mw_per_rad / 100
                ends = [(per_angle, angle[line.from_bus]), (-per_angle, angle[line.to_bus])]
                rows.add(linear([*ends, (-1, mw)]) == line.susceptance_mw_per_rad * line.shift_rad)
                self._supply[line.from_bus, t].append((-1, mw))
                self._supply[line.to_bus, t].append((1, mw))
                source, sink = (case.province_of_bus[end] for end in (line.from_bus, line.to_bus))
                if source != sink:
                    exported[source, t].append((1, mw))
                    exported[sink, t].append((-1, mw))
        for terms in self._supply.values():
            rows.add(linear(terms) == 0)
        for province in case.provinces:
            before = province.initial_export_mw
            most_change = or_unlimited(province.export_ramp_mw_per_hour) * case.period_hours
            for t in self._periods:
                self._export_mw.append(mw := self._variable(*_FREE))
                rows.add(linear([*exported[province.province_id, t], (-1, mw)]) == 0)
                if before is not None:
                    self._export_changes_mw.append(change := self._variable(*_FREE))
                    self._most_changes_mw.append(most_change)
                    rows.add(mw - before == change)
                before = mw
