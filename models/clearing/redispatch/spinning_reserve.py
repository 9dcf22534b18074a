"""Level 1's reserve rule, for a case that is a commitment alone, as those of pglib-uc are.

    sum of r >= max(share x load, least reserve)     over running thermal and fixed units
    g + r <= maximum, and start_up_mw or shut_down_mw where they apply
    g(t) - g(t-1) + r(t) x min(dt, 1) <= ramp up x dt

Under the regional rule, the dispatch would not cost what that library's model says.
"""

from gridsettle.models.clearing.redispatch.program import Program, Variable
from gridsettle.models.clearing.redispatch.ramps import switching_limit_mw
from gridsettle.models.clearing.slacks import Place
from gridsettle.models.clearing.unit_rules import reserve_holders, spinning_reserve_mw
from gridsettle.schemas.clearing.case import Unit


def add_spinning_reserve(program: Program) -> None:
    case = program.case
    for province in case.provinces:
        province_id = province.province_id
        units = reserve_holders(case, province_id)
        for period, needed_mw in enumerate(spinning_reserve_mw(case, province)):
            if needed_mw > 0:
                running = (unit for unit in units if program.is_running(unit, period))
                terms = [(1.0, _held(program, unit, period)) for unit in running]
                program.soft_limit(
                    Place("reserve_up", province_id, None, period), needed_mw, terms, None
                )


def _held(program: Program, unit: Unit, period: int) -> Variable:
    output = program.output[unit.unit_id, period]
    held = program.variable(0, None, unit.reserve_price_per_mwh)
    program.reserve[unit.unit_id, period] = held
    most_mw = min(unit.max_mw[period], switching_limit_mw(program, unit, period))
    program.row(None, [(1, output), (1, held)], max(most_mw, output.lb))

    if ramp := program.rises.get((unit.unit_id, period)):
        share = min(program.case.period_hours, 1)
        program.row(None, [(1, output), (share, held), (-1, ramp.before)], ramp.most_mw)
    return held
