"""A day's end state, as the next day's initial state."""

from dataclasses import replace
from datetime import date, timedelta

from gridsettle.parsers.clearing.checks import TOLERANCE
from gridsettle.parsers.clearing.own import layout
from gridsettle.parsers.clearing.own.layout import (
    ELEMENT,
    HOURS,
    IS_ON,
    STATE_DAY,
    STATE_ENERGY,
    STATE_ID,
    STATE_MW,
)
from gridsettle.parsers.tables import Row, Table, scan_table
from gridsettle.schemas.clearing.case import Case, Unit, UnitKind, UnitState
from gridsettle.schemas.clearing.tables import STATE_FILE
from gridsettle.schemas.errors import Fault

NAMES_SHOWN = 10


def with_state(case: Case, content: bytes, file: str = STATE_FILE) -> Case:
    """A fleet may change overnight, so a unit that only one of them has is just warned of."""
    table = scan_table(file, content, layout.COLUMNS["state"])
    known = {("unit", unit.unit_id) for unit in case.units}
    known |= {("province", province.province_id) for province in case.provinces}
    stated = {(row[ELEMENT], row[STATE_ID]) for row in table.having(ELEMENT, STATE_ID)}
    if not table.faults and not any(element == "unit" for element, _ in stated & known):
        cause = f"it names no unit of {case.name}. Give the end state of this region's day before."
        table.faults.append(Fault(file, None, cause))
    case = apply_state(case, table)
    table.checked()
    thermal = {("unit", u.unit_id) for u in case.units if u.kind is UnitKind.THERMAL}
    for names, what in (
        (stated - known, "the case does not have"),
        (thermal - stated, "it has no state of"),
    ):
        if listed := sorted(name for _, name in names):
            more = ", …" if len(listed) > NAMES_SHOWN else ""
            cause = f"{what} {', '.join(listed[:NAMES_SHOWN])}{more}."
            table.warnings.append(Fault(file, None, cause))
    return replace(case, warnings=(*case.warnings, *map(str, table.warnings)))


def after_skipped_days(case: Case, last_cleared: date | None) -> Case:
    """Warn that no end state reaches the case, if the last day cleared is not the day before."""
    if not case.day or not last_cleared or case.day - last_cleared <= timedelta(1):
        return case
    free = [u.unit_id for u in case.units if u.kind is UnitKind.THERMAL and u.initial is None]
    if not free:
        return case
    more = ", …" if len(free) > NAMES_SHOWN else ""
    warning = (
        f"{case.day - timedelta(1)} was not cleared, so the units' state at the end of "
        f"{last_cleared} is dropped. No ramp, minimum time or start-up cost binds the first period "
        f"of {', '.join(free[:NAMES_SHOWN])}{more}. Clear the days between, or add a state."
    )
    return replace(case, warnings=(*case.warnings, warning))


def apply_state(case: Case, table: Table) -> Case:
    """Leaves its faults and warnings in the table."""
    table.refuse_repeats(STATE_ID, ELEMENT)
    rows = {(row[ELEMENT], row[STATE_ID]): row for row in table.having(*layout.COLUMNS["state"])}
    for row in rows.values():
        if case.day and (day := row[STATE_DAY]) and case.day - day != timedelta(1):
            table.warn(row, STATE_DAY, f"this is the end of {day}, and the case is for {case.day}.")
            break
    units = tuple(
        _started(unit, table, own) if (own := rows.get(("unit", unit.unit_id))) else unit
        for unit in case.units
    )
    provinces = tuple(
        replace(each, initial_export_mw=own[STATE_MW])
        if (own := rows.get(("province", each.province_id)))
        else each
        for each in case.provinces
    )
    return replace(case, units=units, provinces=provinces)


def _started(unit: Unit, table: Table, row: Row) -> Unit:
    is_on, hours, mw, energy_mwh = row[IS_ON], row[HOURS], row[STATE_MW], row[STATE_ENERGY]
    if is_on is None or hours is None:
        table.refuse(row, IS_ON if is_on is None else HOURS, "a unit needs this cell. Fill it in.")
        return unit
    if not is_on and abs(mw) > TOLERANCE:
        table.refuse(row, STATE_MW, f"unit {unit.unit_id} is off, so its output must be 0.")
    if mw < min(0, *unit.min_mw) - TOLERANCE and not unit.storage:
        table.refuse(row, STATE_MW, f"unit {unit.unit_id} cannot pump. Its output is 0 or more.")
    if (store := unit.storage) and energy_mwh is not None:
        if store.min_energy_mwh <= energy_mwh <= store.max_energy_mwh:
            unit = replace(unit, storage=replace(store, energy_mwh=energy_mwh))
        else:
            bounds = f"{store.min_energy_mwh:.10g} to {store.max_energy_mwh:.10g} MWh"
            table.refuse(row, STATE_ENERGY, f"unit {unit.unit_id} holds {bounds}, and not this.")
    return replace(unit, initial=UnitState(is_on, hours, mw, energy_mwh))
