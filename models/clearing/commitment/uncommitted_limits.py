"""Ramps and reserve of a unit whose periods on are given.

    -RD dt <= g(t) - g(t-1)        g(t) - g(t-1) + r(t) dt <= RU dt
    g + r <= maximum, start_up_mw after a period off, and shut_down_mw before one

Only thermal and fixed units hold reserve. A schedule may ask for more than its unit can follow.
No other unit can mend that, so as at level 2 the limit is widened by the least that will do, and
that much is short as `ramp`.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from gridsettle.models.clearing.commitment.formulation import Terms, times
from gridsettle.models.clearing.commitment.operation import OFF, Operation, Output
from gridsettle.models.clearing.slacks import NEGLIGIBLE_MW, Place
from gridsettle.models.clearing.unit_rules import (
    holds_reserve,
    initial_mw,
    or_unlimited,
    shut_down_mw,
)
from gridsettle.schemas.clearing.case import Unit


class Span(NamedTuple):
    """A period's output, and the range that it can have."""

    mw: Terms
    low_mw: float
    high_mw: float


def add_limits(operation: Operation, unit: Unit, spans: Sequence[Span | None]) -> None:
    """A span is None where the unit is off."""
    before = None
    if (start_mw := initial_mw(unit)) is not None:
        before = Span([(start_mw, 1.0)], start_mw, start_mw)
        if spans[0] is None:
            _widen(operation, unit, 0, shut_down_mw(unit, 0), start_mw)
    outputs = []
    for t, span in enumerate(spans):
        if span is None:
            outputs.append(OFF)
            before = None
            continue
        most_mw = math.inf
        if before is None and (t or unit.initial):
            most_mw = or_unlimited(unit.start_up_mw)
        if t + 1 < len(spans) and spans[t + 1] is None:
            most_mw = min(most_mw, shut_down_mw(unit, t + 1))
        most_mw = min(_widen(operation, unit, t, most_mw, span.low_mw), unit.max_mw[t])
        reserve = _add_reserve(operation, unit, t)
        if holds_reserve(unit):
            most_mw = max(most_mw, span.low_mw)
            if reserve or most_mw < span.high_mw:
                operation.form.at_most(span.mw + reserve, most_mw)
            span = span._replace(high_mw=min(span.high_mw, most_mw))
        outputs.append(Output(span.mw, span.mw + reserve if reserve else span.mw))
        before = span if before is None else _add_ramps(operation, unit, t, before, span, reserve)
    operation.outputs[unit.unit_id] = outputs


def _add_reserve(operation: Operation, unit: Unit, t: int) -> Terms:
    if not operation.needs_reserve[t] or not holds_reserve(unit):
        return []
    reserve: Terms = [(1, operation.form.amount(unit.max_mw[t] - unit.min_mw[t]))]
    operation.charge(unit.reserve_price_per_mwh, reserve)
    return reserve


def _add_ramps(
    operation: Operation, unit: Unit, t: int, before: Span, now: Span, reserve: Terms
) -> Span:
    """Gives `now`, narrowed to what the ramps can reach."""
    scope = operation.scope
    rise_mw = scope.per_period(unit.ramp_up_mw_per_hour)
    fall_mw = scope.per_period(unit.ramp_down_mw_per_hour)
    rise_mw = _widen(operation, unit, t, rise_mw, now.low_mw - before.high_mw)
    fall_mw = _widen(operation, unit, t, fall_mw, before.low_mw - now.high_mw)
    change = now.mw + times(-1, before.mw)
    if math.isfinite(rise_mw):
        operation.form.at_most(change + times(scope.reserve_ramp_share, reserve), rise_mw)
    if math.isfinite(fall_mw):
        operation.form.at_least(change, -fall_mw)
    return Span(
        now.mw, max(now.low_mw, before.low_mw - fall_mw), min(now.high_mw, before.high_mw + rise_mw)
    )


def _widen(operation: Operation, unit: Unit, t: int, limit_mw: float, needed_mw: float) -> float:
    if needed_mw > limit_mw + NEGLIGIBLE_MW:
        place = Place.of_ramp(operation.scope.case, unit, t)
        operation.slacks.append((place, float(needed_mw - limit_mw)))
    return max(limit_mw, needed_mw)
