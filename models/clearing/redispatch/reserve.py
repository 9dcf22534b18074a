"""Reserve, for each province and for the region, over running thermal and fixed units.

    sum of min(ramp up, maximum - g) >= the up requirement
    sum of min(ramp down, g - minimum) >= the down requirement

The ramp is an hour's, so that the period's length changes nothing. Storage counts for the
region alone, by the same rule, with its full pumping as its minimum, and as far as its
energy E before the period would last:

    (g + up) dt <= E - least energy        (down - g) efficiency dt <= most energy - E
"""

from gridsettle.models.clearing.redispatch.program import ByPeriod, Program, Variable
from gridsettle.models.clearing.slacks import Place
from gridsettle.models.clearing.unit_rules import reserve_areas
from gridsettle.schemas.clearing.case import Unit


def add_reserve(program: Program) -> None:
    _add_direction(program, is_up=True)
    _add_direction(program, is_up=False)


def _add_direction(program: Program, *, is_up: bool) -> None:
    held: ByPeriod = {}
    for province_id, (reserve, units) in reserve_areas(program.case).items():
        for period, needed_mw in enumerate((reserve.up_mw if is_up else reserve.down_mw) or ()):
            if needed_mw <= 0:
                continue
            running = [unit for unit in units if program.is_running(unit, period)]
            for unit in running:
                if (unit.unit_id, period) not in held:
                    held[unit.unit_id, period] = _held(program, unit, period, is_up=is_up)
            place = Place("reserve_up" if is_up else "reserve_down", province_id, None, period)
            terms = [(1.0, held[unit.unit_id, period]) for unit in running]
            program.soft_limit(place, needed_mw, terms, None)


def _held(program: Program, unit: Unit, period: int, *, is_up: bool) -> Variable:
    output = program.output[unit.unit_id, period]
    if is_up:
        held = program.variable(0, unit.ramp_up_mw_per_hour)
        program.row(None, [(1, output), (1, held)], max(unit.max_mw[period], output.ub))
    else:
        least_mw = -unit.pump_mw(period) if unit.storage else unit.min_mw[period]
        held = program.variable(0, unit.ramp_down_mw_per_hour)
        program.row(min(least_mw, output.lb), [(1, output), (-1, held)], None)
    if store := unit.storage:
        energy, hours = program.energy[unit.unit_id, period], program.case.period_hours
        if is_up:
            program.row(None, [(hours, output), (hours, held), (-1, energy)], -store.min_energy_mwh)
        else:
            stored = store.efficiency * hours
            program.row(
                None, [(stored, held), (-stored, output), (1, energy)], store.max_energy_mwh
            )
    return held
