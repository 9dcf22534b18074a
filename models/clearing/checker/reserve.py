"""Reserve: what units say they hold at level 1, and what they have left at level 2."""

import math
from collections import defaultdict
from collections.abc import Sequence

from gridsettle.models.clearing.checker.audit import Audit
from gridsettle.models.clearing.checker.units import stored_mwh
from gridsettle.schemas.clearing.accounts import ReserveAward
from gridsettle.schemas.clearing.case import Design, Reserve, Unit, UnitKind

HOLDERS = (UnitKind.THERMAL, UnitKind.FIXED)


def check_held_reserve(audit: Audit) -> None:
    held = audit.schedule.reserve_mw
    for unit in audit.units:
        for t, mw in enumerate(held.get(unit.unit_id, ())):
            audit.at_least("reserve_held", unit.unit_id, t, mw, 0)
            audit.at_most("reserve_held", unit.unit_id, t, mw, max(_reach_mw(audit, unit, t), 0))
    for province in audit.provinces:
        name = province.province_id
        loads = [mw for bus_id, mw in audit.load_mw.items() if audit.province_of[bus_id] == name]
        units = [u for u in audit.units if audit.province_of[u.bus_id] == name]
        for t in audit.periods:
            needed = province.reserve_share * sum(mw[t] for mw in loads)
            needed = max(needed, province.least_reserve_mw[t] if province.least_reserve_mw else 0)
            if audit.case.design is Design.TWO_LEVEL and province.reserve.up_mw:
                needed = max(needed, province.reserve.up_mw[t])
            mw = sum(held[unit.unit_id][t] for unit in units if unit.unit_id in held)
            audit.at_least(
                "reserve_up", name, t, mw + audit.declared("reserve_up", name, t), needed
            )


def _reach_mw(audit: Audit, unit: Unit, t: int) -> float:
    """How much more it could give in this period."""
    if unit.kind not in HOLDERS or not audit.is_on(unit, t):
        return 0
    output, initial = audit.schedule.mw[unit.unit_id], unit.initial
    ceilings: list[float | None] = [audit.max_mw[unit.unit_id][t]]
    if t + 1 in audit.periods and not audit.is_on(unit, t + 1) and not unit.is_out(t + 1):
        ceilings.append(unit.shut_down_mw)
    if t or initial:
        was_on, before = (
            (initial.is_on, initial.mw)
            if initial and not t
            else (audit.is_on(unit, t - 1), output[t - 1])
        )
        if not was_on:
            ceilings.append(unit.start_up_mw)
        elif unit.ramp_up_mw_per_hour is not None:
            spare = unit.ramp_up_mw_per_hour * audit.hours - (output[t] - before)
            ceilings.append(output[t] + spare / min(audit.hours, 1))
    return min(mw for mw in ceilings if mw is not None) - output[t]


def check_spare_reserve(audit: Audit) -> None:
    holders = [u for u in audit.units if u.kind in HOLDERS]
    for province in audit.provinces:
        own = [u for u in holders if audit.province_of[u.bus_id] == province.province_id]
        _check_area(audit, province.province_id, province.reserve, own)
    _check_area(audit, None, audit.case.reserve, holders + [u for u in audit.units if u.storage])


def check_awards(audit: Audit, awards: Sequence[ReserveAward]) -> None:
    """Check that each unit can deliver its award, and that the awards meet each area's need."""
    units = {unit.unit_id: unit for unit in audit.units}
    held: dict[tuple[str, str | None, int], float] = defaultdict(float)
    for award in awards:
        unit, t, mw = units[award.unit_id], award.period - 1, float(award.mw)
        audit.at_most(
            "reserve_award",
            unit.unit_id,
            t,
            mw,
            max(_deliverable_mw(audit, unit, t, award.direction), 0),
        )
        held[award.direction, None, t] += mw
        if not unit.storage:
            held[award.direction, audit.province_of[unit.bus_id], t] += mw
    if audit.case.design is Design.COMMITMENT:  # its needs are those of `check_held_reserve`
        return
    for name, needs in [
        (None, audit.case.reserve),
        *((p.province_id, p.reserve) for p in audit.provinces),
    ]:
        for direction, needed_mw in (("up", needs.up_mw), ("down", needs.down_mw)):
            for t, needed in enumerate(needed_mw or ()):
                mw = held[direction, name, t] + audit.declared(f"reserve_{direction}", name, t)
                audit.at_least(f"awarded_reserve_{direction}", name or "region", t, mw, needed)


def _deliverable_mw(audit: Audit, unit: Unit, t: int, direction: str) -> float:
    if audit.case.design is Design.COMMITMENT:
        return _reach_mw(audit, unit, t)
    if not audit.is_on(unit, t) or (unit.kind not in HOLDERS and not unit.storage):
        return 0
    spare_mw = (_spare_up_mw if direction == "up" else _spare_down_mw)(audit, unit, t)
    if (store := unit.storage) is None:
        return spare_mw
    mwh, mw = stored_mwh(audit, unit, store)[t], audit.schedule.mw[unit.unit_id][t]
    if direction == "up":
        return min(spare_mw, (mwh - store.min_energy_mwh) / audit.hours - mw)
    return min(spare_mw, (store.max_energy_mwh - mwh) / audit.hours / store.efficiency + mw)


def _check_area(audit: Audit, province_id: str | None, needs: Reserve, units: list[Unit]) -> None:
    for constraint, needed_mw, spare in (
        ("reserve_up", needs.up_mw, _spare_up_mw),
        ("reserve_down", needs.down_mw, _spare_down_mw),
    ):
        for t, needed in enumerate(needed_mw or ()):
            mw = sum(max(spare(audit, unit, t), 0) for unit in units if audit.is_on(unit, t))
            mw += audit.declared(constraint, province_id, t)
            audit.at_least(constraint, province_id or "region", t, mw, needed)


def _spare_up_mw(audit: Audit, unit: Unit, t: int) -> float:
    ramp = math.inf if unit.ramp_up_mw_per_hour is None else unit.ramp_up_mw_per_hour
    return min(ramp, unit.max_mw[t] - audit.schedule.mw[unit.unit_id][t])


def _spare_down_mw(audit: Audit, unit: Unit, t: int) -> float:
    ramp = math.inf if unit.ramp_down_mw_per_hour is None else unit.ramp_down_mw_per_hour
    least = -unit.pump_mw(t) if unit.storage else unit.min_mw[t]
    return min(ramp, audit.schedule.mw[unit.unit_id][t] - least)
