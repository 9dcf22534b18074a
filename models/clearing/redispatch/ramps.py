"""Ramps, with the start-up and shut-down exceptions of level 1.

    on in t-1 and in t      -ramp down x dt <= g(t) - g(t-1) <= ramp up x dt
    off in t-1, on in t     g(t) <= start_up_mw
    on in t-1, off in t     g(t-1) <= shut_down_mw

A contract or a schedule may ask for more than a unit can follow. No other unit can mend that,
so the limit is widened by the least that will do, and that much is reported short as `ramp`.
"""

import math

from gridsettle.models.clearing.redispatch.program import Program, Rise
from gridsettle.models.clearing.slacks import NEGLIGIBLE_MW, Place
from gridsettle.models.clearing.unit_rules import initial_mw, or_unlimited, shut_down_mw
from gridsettle.schemas.clearing.case import Unit


def add_ramps(program: Program) -> None:
    for unit in program.case.units:
        _limit_switching(program, unit)
        if unit.ramp_up_mw_per_hour is not None or unit.ramp_down_mw_per_hour is not None:
            _limit_changes(program, unit)


def switching_limit_mw(program: Program, unit: Unit, period: int) -> float:
    """The most that a start in this period, or a stop after it, allows."""
    limit_mw = math.inf
    if period == 0:
        starts = unit.initial is not None and initial_mw(unit) is None
    else:
        starts = not program.is_running(unit, period - 1)
    if starts:
        limit_mw = or_unlimited(unit.start_up_mw)
    if period + 1 < program.case.periods and not program.is_running(unit, period + 1):
        limit_mw = min(limit_mw, shut_down_mw(unit, period + 1))
    return limit_mw


def _limit_switching(program: Program, unit: Unit) -> None:
    if not program.is_running(unit, 0) and (before_mw := initial_mw(unit)) is not None:
        _report(program, unit, 0, before_mw - shut_down_mw(unit, 0))
    for period in program.periods:
        if program.is_running(unit, period):
            output = program.output[unit.unit_id, period]
            limit_mw = switching_limit_mw(program, unit, period)
            if limit_mw < output.ub:
                _report(program, unit, period, output.lb - limit_mw)
                output.setub(max(limit_mw, output.lb))


def _limit_changes(program: Program, unit: Unit) -> None:
    hours = program.case.period_hours
    up_mw = or_unlimited(unit.ramp_up_mw_per_hour) * hours
    down_mw = or_unlimited(unit.ramp_down_mw_per_hour) * hours
    start_mw = initial_mw(unit)
    before = None if start_mw is None else program.variable(start_mw, start_mw)
    low_mw = high_mw = start_mw or 0.0  # the outputs that the period before can have

    for period in program.periods:
        output = program.output.get((unit.unit_id, period))
        if output is not None and before is None:
            low_mw, high_mw = output.lb, output.ub
        elif output is not None and before is not None:
            rise_mw, fall_mw = max(up_mw, output.lb - high_mw), max(down_mw, low_mw - output.ub)
            _report(program, unit, period, output.lb - high_mw - up_mw)
            _report(program, unit, period, low_mw - output.ub - down_mw)
            if math.isfinite(rise_mw):
                program.rises[unit.unit_id, period] = Rise(before, rise_mw)
            if output.ub - before.lb > rise_mw or before.ub - output.lb > fall_mw:
                program.row(-fall_mw, [(1, output), (-1, before)], rise_mw)
            low_mw, high_mw = max(low_mw - fall_mw, output.lb), min(high_mw + rise_mw, output.ub)
        before = output


def _report(program: Program, unit: Unit, period: int, excess_mw: float) -> None:
    if excess_mw > NEGLIGIBLE_MW:
        program.unavoidable.append(Place.of_ramp(program.case, unit, period).short_by(excess_mw))
