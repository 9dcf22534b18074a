"""Pumped storage. Its output is generate - pump, and m is 1 while it pumps.

    pump <= pump capacity x m,  generate <= maximum x (1 - m),  m binary
    E(t) = E(t-1) + (efficiency x pump - generate) x dt,  within its bounds
    E(last) = E(0)

Without m, a unit could burn power in its losses to dodge the curtailment penalty.
"""

import pyomo.core as pyo

from gridsettle.models.clearing.redispatch.output import add_generation
from gridsettle.models.clearing.redispatch.program import Program
from gridsettle.models.clearing.unit_rules import first_energy_mwh
from gridsettle.schemas.clearing.case import Storage, Unit


def add_storage(program: Program) -> None:
    for unit in program.case.units:
        if unit.storage:
            _add_unit(program, unit, unit.storage)


def _add_unit(program: Program, unit: Unit, storage: Storage) -> None:
    hours = program.case.period_hours
    start_mwh = first_energy_mwh(unit, storage)

    before = program.variable(start_mwh, start_mwh)
    for period in program.periods:
        key, most_mw = (unit.unit_id, period), unit.max_mw[period]
        program.energy[key] = before
        generate = add_generation(program, unit, period, 0, most_mw)
        pump = program.pump[key] = program.variable(0, unit.pump_mw(period))
        output = program.output[key] = program.variable(-unit.pump_mw(period), most_mw)
        program.row(0, [(1, output), (-1, generate), (1, pump)], 0)

        is_pumping = program.is_pumping[key] = program.variable(0, 1)
        is_pumping.domain = pyo.Binary
        program.row(None, [(1, pump), (-(storage.pump_mw or 1), is_pumping)], 0)
        program.row(None, [(1, generate), (most_mw, is_pumping)], most_mw)

        energy = program.variable(storage.min_energy_mwh, storage.max_energy_mwh)
        flows = [(-storage.efficiency * hours, pump), (hours, generate)]
        program.row(0, [(1, energy), (-1, before), *flows], 0)
        before = energy
    before.bounds = (start_mwh, start_mwh)
