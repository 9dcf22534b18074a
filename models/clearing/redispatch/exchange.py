"""A province's limits on its net export, which is the sum of its buses' injections.

least export <= export(t) <= most export
|export(t) - export(t-1)| <= ramp x dt      in the first period, from the initial export if known
"""

from gridsettle.models.clearing.redispatch.program import Program
from gridsettle.models.clearing.slacks import Place
from gridsettle.schemas.clearing.case import Province


def add_exchange(program: Program) -> None:
    for province in program.case.provinces:
        _add_province(program, province)


def _add_province(program: Program, province: Province) -> None:
    case, province_id = program.case, province.province_id
    bus_ids = [bus.bus_id for bus in case.buses if bus.province_id == province_id]
    exports = [[(1.0, program.injection[b, t]) for b in bus_ids] for t in program.periods]

    if province.min_export_mw is not None or province.max_export_mw is not None:
        for period, export in enumerate(exports):
            place = Place("export", province_id, None, period)
            program.soft_limit(place, province.min_export_mw, export, province.max_export_mw)

    if province.export_ramp_mw_per_hour is None:
        return
    ramp_mw = province.export_ramp_mw_per_hour * case.period_hours
    for period, export in enumerate(exports):
        place = Place("export_ramp", province_id, None, period)
        if period:
            change = export + [(-1, injection) for _, injection in exports[period - 1]]
            program.soft_limit(place, -ramp_mw, change, ramp_mw)
        elif (initial_mw := province.initial_export_mw) is not None:
            program.soft_limit(place, initial_mw - ramp_mw, export, initial_mw + ramp_mw)
