"""What a unit's figures mean, alike in every model. The checker has a reading of its own."""

import math

from gridsettle.schemas.clearing.case import Case, Province, Reserve, Storage, Unit, UnitKind


def or_unlimited(limit: float | None) -> float:
    return math.inf if limit is None else limit


def is_contracted(case: Case, unit: Unit) -> bool:
    """It moves from its contracted schedule by steps, as a decentralised province's unit does."""
    if unit.kind is not UnitKind.THERMAL or unit.contracted_mw is None:
        return False
    province_id = case.province_of_bus[unit.bus_id]
    return any(p.is_decentralised for p in case.provinces if p.province_id == province_id)


def initial_mw(unit: Unit) -> float | None:
    """The output from which the first period ramps, if there is one."""
    if unit.initial and (unit.initial.is_on or unit.kind is not UnitKind.THERMAL):
        return unit.initial.mw
    return None


def shut_down_mw(unit: Unit, period: int) -> float:
    """Return the most output from which it can be off in this period. An outage knows no limit."""
    return math.inf if unit.is_out(period) else or_unlimited(unit.shut_down_mw)


def first_energy_mwh(unit: Unit, storage: Storage) -> float:
    """What it starts the day with, and so ends it with."""
    if unit.initial and unit.initial.energy_mwh is not None:
        return unit.initial.energy_mwh
    return storage.energy_mwh


def holds_reserve(unit: Unit) -> bool:
    return unit.kind in (UnitKind.THERMAL, UnitKind.FIXED)


def reserve_holders(case: Case, province_id: str) -> list[Unit]:
    own = (unit for unit in case.units if case.province_of_bus[unit.bus_id] == province_id)
    return [unit for unit in own if holds_reserve(unit)]


def spinning_reserve_mw(case: Case, province: Province) -> list[float]:
    """Return what level 1's own rule asks of a province in each period, for the forecast."""
    loads = [bus.load_mw for bus in case.buses if bus.province_id == province.province_id]
    least_mw = province.least_reserve_mw or [0] * case.periods
    return [
        max(province.reserve_share * sum(mw[t] for mw in loads), least_mw[t])
        for t in range(case.periods)
    ]


def reserve_areas(case: Case) -> dict[str | None, tuple[Reserve, list[Unit]]]:
    """What level 2 asks of each province and of the region (None), and who can hold it."""
    areas: dict[str | None, tuple[Reserve, list[Unit]]] = {
        province.province_id: (province.reserve, reserve_holders(case, province.province_id))
        for province in case.provinces
    }
    stores = [unit for unit in case.units if unit.storage]
    areas[None] = case.reserve, [*filter(holds_reserve, case.units), *stores]
    return areas
