"""Where a day leaves its units, which is where the next day finds them."""

from collections.abc import Sequence

from gridsettle.models.clearing.unit_rules import first_energy_mwh
from gridsettle.schemas.clearing.case import Case, Unit, UnitKind, UnitState
from gridsettle.schemas.clearing.results import Schedule


def end_state(case: Case, schedule: Schedule) -> dict[str, UnitState]:
    return {unit.unit_id: _state(case, unit, schedule) for unit in case.units}


def _state(case: Case, unit: Unit, schedule: Schedule) -> UnitState:
    mw = round(schedule.mw[unit.unit_id][-1], 6) + 0.0
    if unit.kind is not UnitKind.THERMAL:
        energy_mwh = first_energy_mwh(unit, unit.storage) if unit.storage else None
        return UnitState(True, case.periods * case.period_hours, mw, energy_mwh)
    on = schedule.on[unit.unit_id]
    return UnitState(bool(on[-1]), _hours_unchanged(case, unit, on), mw if on[-1] else 0.0)


def _hours_unchanged(case: Case, unit: Unit, on: Sequence[bool]) -> float:
    periods = next((n for n, is_on in enumerate(reversed(on)) if is_on != on[-1]), len(on))
    hours = periods * case.period_hours
    if periods < len(on):
        return hours
    if unit.initial:
        return hours + unit.initial.hours * (unit.initial.is_on == on[-1])
    # With no initial state nothing bound it today, so nothing binds it tomorrow.
    coldest = max((start.hours_off for start in unit.start_ups), default=0)
    return hours + (unit.min_up_hours if on[-1] else max(unit.min_down_hours, coldest))
