"""Level 2's reserve, for the joint commitment: for each province and for the region.

    sum of min(ramp up x u, maximum x u - g) + slack >= the up requirement
    sum of min(ramp down x u, g - minimum x u) + slack >= the down requirement

The ramp is an hour's. Thermal and fixed units count, and storage for the region alone, with its
full pumping as its minimum.
"""

from collections.abc import Mapping

from gridsettle.models.clearing.commitment.formulation import Quantity, Terms, is_zero, times
from gridsettle.models.clearing.commitment.operation import Operation
from gridsettle.models.clearing.commitment.status import Status
from gridsettle.models.clearing.slacks import Place
from gridsettle.models.clearing.unit_rules import reserve_areas
from gridsettle.schemas.clearing.case import Unit


def add_regional_reserve(operation: Operation, statuses: Mapping[str, Status]) -> None:
    areas = reserve_areas(operation.scope.case)
    areas = {None: areas[None], **areas}  # the order of rows steers which schedule a search finds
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
    least_mw = -unit.storage.pump_mw if unit.storage else unit.min_mw[t]
    room = [(unit.max_mw[t], on), *times(-1, mw)] if is_up else [*mw, (-least_mw, on)]
    ramp_mw = unit.ramp_up_mw_per_hour if is_up else unit.ramp_down_mw_per_hour
    if ramp_mw is None or ramp_mw >= unit.max_mw[t] - least_mw:
        return room
    held = operation.form.amount(ramp_mw)
    operation.form.at_least([*room, (-1, held)])
    operation.form.at_least([(ramp_mw, on), (-1, held)])
    return [(1, held)]
