"""Pumped storage, whose output is generate - pump. Each scenario chooses its own modes m.

pump <= pump capacity x m        generate <= maximum x (1 - m)        m binary
E(t) = E(t-1) + (efficiency x pump - generate) dt, within its bounds, and E(last) = E(0)
"""

from gridsettle.models.clearing.commitment.formulation import Quantity, times
from gridsettle.models.clearing.commitment.operation import Mode, Operation
from gridsettle.models.clearing.commitment.uncommitted_limits import Span, add_limits
from gridsettle.models.clearing.commitment.uncommitted_output import add_offered
from gridsettle.models.clearing.unit_rules import first_energy_mwh
from gridsettle.schemas.clearing.case import Storage, Unit


def add_storage(operation: Operation, unit: Unit, storage: Storage) -> None:
    form, scope = operation.form, operation.scope
    start_mwh = float(first_energy_mwh(unit, storage))
    before: Quantity = start_mwh
    spans = []
    for t in scope.periods:
        operation.energy[unit.unit_id, t] = before
        generate = add_offered(operation, unit, t, 0, unit.max_mw[t])
        pump = form.amount(unit.pump_mw(t))
        if storage.pump_mw and generate.high_mw:
            is_pumping = form.choice()
            form.at_most([(1, pump), (-storage.pump_mw, is_pumping)])
            form.at_most([*generate.mw, (generate.high_mw, is_pumping)], generate.high_mw)
            operation.modes.append(Mode(is_pumping, pump, generate.mw))
        energy: Quantity = start_mwh
        if t < scope.periods[-1]:
            energy = form.amount(storage.max_energy_mwh, storage.min_energy_mwh)
        stored = times(scope.hours, [(storage.efficiency, pump), *times(-1, generate.mw)])
        form.equal([(1, before), *stored, (-1, energy)])
        before = energy
        spans.append(Span([*generate.mw, (-1, pump)], -unit.pump_mw(t), generate.high_mw))
    add_limits(operation, unit, spans)
