"""Level 2's limits on a province's net export, for the joint commitment. Each has its slacks.

least export <= export(t) <= most export,  where export = sum of the province's injections
|export(t) - export(t-1)| <= ramp x dt,    in period 1 from the initial export, if it is known
"""

import math

from gridsettle.models.clearing.commitment.formulation import Terms, times
from gridsettle.models.clearing.commitment.operation import Operation
from gridsettle.models.clearing.slacks import Place
from gridsettle.models.clearing.unit_rules import or_unlimited
from gridsettle.schemas.clearing.case import Province


def add_exchange(operation: Operation, province: Province) -> None:
    scope, province_id = operation.scope, province.province_id
    bus_ids = [bus.bus_id for bus in scope.buses if bus.province_id == province_id]
    least_mw = -math.inf if province.min_export_mw is None else province.min_export_mw
    most_mw = or_unlimited(province.max_export_mw)
    ramp_mw = scope.per_period(province.export_ramp_mw_per_hour)
    before = None if province.initial_export_mw is None else [(province.initial_export_mw, 1.0)]
    for t in scope.periods:
        export = [term for bus_id in bus_ids for term in operation.injections[bus_id, t]]
        _soft_limit(operation, Place("export", province_id, None, t), least_mw, export, most_mw)
        if before is not None:
            place = Place("export_ramp", province_id, None, t)
            _soft_limit(operation, place, -ramp_mw, export + times(-1, before), ramp_mw)
        before = export


def _soft_limit(
    operation: Operation, place: Place, lower_mw: float, terms: Terms, upper_mw: float
) -> None:
    sides = [sign for sign, limit in ((1, lower_mw), (-1, upper_mw)) if math.isfinite(limit)]
    if sides:
        slacks: Terms = [(sign, operation.slack(place)) for sign in sides]
        operation.form.couple(operation.form.between(lower_mw, terms + slacks, upper_mw))
