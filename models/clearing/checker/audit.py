"""One schedule under examination, and what has been found in it. Periods count from 0 here."""

from collections import defaultdict
from collections.abc import Mapping

from gridsettle.schemas.clearing.case import Case, Scenario, Series, Unit, UnitKind
from gridsettle.schemas.clearing.outcome import Violation
from gridsettle.schemas.clearing.results import Schedule

# A kilowatt, which is what a solver's tolerance on a binary makes of a large unit.
TOLERANCE = 1e-3


class Audit:
    """Of one province's part of the case, or with None of all of it."""

    def __init__(
        self, case: Case, schedule: Schedule, province_id: str | None, scenario: Scenario | None
    ) -> None:
        self.case, self.schedule = case, schedule
        self.periods, self.hours = range(case.periods), case.period_minutes / 60
        self.provinces = [p for p in case.provinces if province_id in (None, p.province_id)]
        self.province_of = {
            bus.bus_id: bus.province_id
            for bus in case.buses
            if province_id in (None, bus.province_id)
        }
        self.units = [unit for unit in case.units if unit.bus_id in self.province_of]
        self.infeeds = [infeed for infeed in case.infeeds if infeed.bus_id in self.province_of]
        loads: Mapping[str, Series] = scenario.load_mw if scenario else {}
        self.load_mw = {
            bus.bus_id: loads.get(bus.bus_id, bus.load_mw)
            for bus in case.buses
            if bus.bus_id in self.province_of
        }
        forecasts: Mapping[str, Series] = scenario.max_mw if scenario else {}
        self.max_mw = {u.unit_id: forecasts.get(u.unit_id, u.max_mw) for u in self.units}
        self.violations: list[Violation] = []
        self._decentralised = {p.province_id for p in case.provinces if p.is_decentralised}
        self._declared: dict[tuple[str, str | None, int], float] = defaultdict(float)
        for each in schedule.shortages:
            name = each.element_id or each.province_id
            self._declared[each.constraint, name, each.period - 1] += each.mw

    def declared(self, constraint: str, name: str | None, t: int) -> float:
        """The shortage that the schedule owns up to, at an element, a province or the region."""
        return self._declared.get((constraint, name, t), 0)

    def at_most(self, constraint: str, name: str, t: int, value: float, most: float | None) -> None:
        # Written so that a NaN fails.
        if most is not None and not value <= most + TOLERANCE:
            self.violations.append(Violation(constraint, name, t + 1, float(value - most)))

    def at_least(
        self, constraint: str, name: str, t: int, value: float, least: float | None
    ) -> None:
        self.at_most(constraint, name, t, -value, None if least is None else -least)

    def refuse(self, constraint: str, name: str, t: int | None = None) -> None:
        self.violations.append(Violation(constraint, name, None if t is None else t + 1, None))

    def is_on(self, unit: Unit, t: int) -> bool:
        return unit.kind is not UnitKind.THERMAL or bool(self.schedule.on[unit.unit_id][t])

    def contract(self, unit: Unit) -> Series | None:
        """g0, where it takes the place of a commitment."""
        is_decentralised = self.province_of[unit.bus_id] in self._decentralised
        return unit.contracted_mw if is_decentralised and unit.kind is UnitKind.THERMAL else None

    def infeed_mw(self) -> dict[str, Series]:
        moved = self.schedule.infeed_mw
        return {i.infeed_id: moved.get(i.infeed_id, i.schedule_mw) for i in self.infeeds}
