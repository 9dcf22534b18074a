"""Level 2's reserve, for the joint commitment: for each province and for the region.

    sum of min(ramp up x u, maximum x u - g) + slack >= the up requirement
    sum of min(ramp down x u, g - minimum x u) + slack >= the down requirement

The ramp is an hour's. Thermal and fixed units count, and storage for the region alone, with its
full pumping as its minimum, and as far as its energy would last the period.

A province's level 1 takes its own downward row from here. Its upward need is in `reserve.py`.
"""

from collections.abc import Mapping

from gridsettle.models.clearing.commitment.formulation import Quantity, Terms, is_zero, times
from gridsettle.models.clearing.commitment.operation import Operation
from gridsettle.models.clearing.commitment.status import Status
from gridsettle.models.clearing.slacks import Place
from gridsettle.models.clearing.unit_rules import or_unlimited, reserve_areas
from gridsettle.schemas.clearing.case import Design, Reserve, Unit


def add_regional_reserve(operation: Operation, statuses: Mapping[str, Status]) -> None:
    """Add what level 2 asks of the area that the commitment covers."""
    scope = operation.scope
    areas = reserve_areas(scope.case)
    areas = {None: areas[None], **areas}  # the order of rows steers which schedule a search finds
    if scope.province:
        if scope.case.design is not Design.TWO_LEVEL:
            return
        reserve, units = areas[scope.province.province_id]
        areas = {scope.province.province_id: (Reserve(down_mw=reserve.down_mw), units)}
    for constraint, is_up in (("reserve_up", True), ("reserve_down", False)):
        held: dict[tuple[str, int], Terms] = {}
        for province_id, (reserve, units) in areas.items():
            for t, needed_mw in enumerate((reserve.up_mw if is_up else reserve.down_mw) or ()):
                if needed_mw <= 0:
                    continue
                terms = [(1.0, operation.slack(Place(constraint, province_id, None, t), needed_mw))]
                for unit in units:
                    if (unit.unit_id, t) not in held:
                        on = statuses[unit.unit_id].on[t] if unit.unit_id in statuses else 1.0
                        held[unit.unit_id, t] = _held(operation, unit, t, on, is_up=is_up)
                    terms += held[unit.unit_id, t]
                operation.form.couple(operation.form.at_least(terms, needed_mw))


def _held(operation: Operation, unit: Unit, t: int, on: Quantity, *, is_up: bool) -> Terms:
    if is_zero(on):
        return []
    mw = operation.outputs[unit.unit_id][t].mw
    least_mw = -unit.pump_mw(t) if unit.storage else min(unit.min_mw[t], unit.max_mw[t])
    room = [(unit.max_mw[t], on), *times(-1, mw)] if is_up else [*mw, (-least_mw, on)]
    ramp_mw = unit.ramp_up_mw_per_hour if is_up else unit.ramp_down_mw_per_hour
    rooms = [room]
    if ramp_mw is not None and ramp_mw < unit.max_mw[t] - least_mw:
        rooms.append([(ramp_mw, on)])
    if store := unit.storage:
        energy, hours = operation.energy[unit.unit_id, t], operation.scope.hours
        if is_up:
            rooms.append(
                [*times(1 / hours, [(1, energy), (-store.min_energy_mwh, 1.0)]), *times(-1, mw)]
            )
        else:
            space: Terms = [(store.max_energy_mwh, 1.0), (-1, energy)]
            rooms.append([*times(1 / (store.efficiency * hours), space), *mw])
    if len(rooms) == 1:
        return room
    held = operation.form.amount(or_unlimited(ramp_mw))
    for each in rooms:
        operation.form.at_least([*each, (-1, held)])
    return [(1, held)]
