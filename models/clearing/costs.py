"""What a schedule costs: start-ups, running, energy and adjustments, and no penalties."""

import math
from collections.abc import Sequence
from decimal import Decimal

from gridsettle.models.clearing.unit_rules import is_contracted
from gridsettle.schemas.clearing.case import Case, Step, Unit, UnitKind
from gridsettle.schemas.clearing.outcome import published_mw
from gridsettle.schemas.clearing.results import Schedule
from gridsettle.schemas.rounding import round_half_away

ZERO = Decimal(0)


def exact(number: float) -> Decimal:
    """The figure as the case wrote it."""
    return Decimal(str(number))


def over_periods(case: Case, hourly: Decimal) -> Decimal:
    """From a sum of the periods' hourly rates."""
    return hourly * case.period_minutes / 60


def total_cost(case: Case, schedule: Schedule) -> Decimal:
    return round_half_away(sum((unit_cost(case, u, schedule) for u in case.units), ZERO), 2)


def unit_cost(case: Case, unit: Unit, schedule: Schedule) -> Decimal:
    """Unrounded. A contracted unit costs its offer up to its contract, plus its adjustments."""
    output = [published_mw(mw) for mw in schedule.mw[unit.unit_id]]
    on = schedule.on[unit.unit_id] if unit.kind is UnitKind.THERMAL else [True] * case.periods
    offered, adjustments = output, ZERO
    if is_contracted(case, unit):
        offered, adjustments = _contract(unit), adjustment_cost(case, unit, schedule)
    hourly = sum((hourly_cost(unit, t, mw) for t, mw in enumerate(offered) if on[t]), ZERO)
    switching = _switching_cost(case, unit, on) if unit.kind is UnitKind.THERMAL else ZERO
    return over_periods(case, hourly) + adjustments + switching


def hourly_cost(unit: Unit, period: int, mw: Decimal) -> Decimal:
    """Return what an hour at this output costs a unit that is on. Periods count from 0."""
    if unit.storage:  # it pays for pumping at its bus's price, and not by its offer
        mw = max(mw, ZERO)
    own = unit.offer_in(period)
    offer = _along(_exact_steps(own.offer), mw - exact(unit.min_mw[period]))
    per_mwh = exact(unit.operating_cost_per_mwh) + exact(unit.quadratic_cost_per_mw2h) * mw
    return exact(own.running_cost_per_hour) + offer + per_mwh * mw


def adjustment_cost(case: Case, unit: Unit, schedule: Schedule) -> Decimal:
    """Up steps are paid and down steps refunded; the operating cost follows the output."""
    hourly = ZERO
    for period, mw in enumerate(adjustments_mw(unit, schedule)):
        own = unit.offer_in(period)
        hourly += _along(_exact_steps(own.up_steps), mw) - _along(_exact_steps(own.down_steps), -mw)
        hourly += exact(unit.operating_cost_per_mwh) * mw
    return over_periods(case, hourly)


def adjustments_mw(unit: Unit, schedule: Schedule) -> list[Decimal]:
    output = map(published_mw, schedule.mw[unit.unit_id])
    return [mw - contracted for mw, contracted in zip(output, _contract(unit), strict=True)]


def _contract(unit: Unit) -> list[Decimal]:
    return [exact(mw) for mw in unit.contracted_mw or ()]


def _exact_steps(steps: Sequence[Step]) -> list[tuple[Decimal, Decimal]]:
    return [(exact(step.mw), exact(step.price)) for step in steps]


def _along(steps: Sequence[tuple[Decimal, Decimal]], mw: Decimal) -> Decimal:
    hourly = ZERO
    for width, price in steps:
        if mw <= 0:
            break
        hourly += min(mw, width) * price
        mw -= width
    return hourly


def _switching_cost(case: Case, unit: Unit, on: Sequence[bool]) -> Decimal:
    was_on = unit.initial.is_on if unit.initial else on[0]
    hours = unit.initial.hours if unit.initial else math.inf
    cost = ZERO
    for is_on in on:
        if is_on != was_on:
            cost += exact(_start_up_cost(unit, hours) if is_on else unit.shut_down_cost)
            hours = 0
        was_on, hours = is_on, hours + case.period_hours
    return cost


def _start_up_cost(unit: Unit, hours_off: float) -> float:
    if not unit.start_ups:
        return 0
    reached = [start for start in unit.start_ups if start.hours_off <= hours_off + 1e-9]
    return (reached[-1] if reached else unit.start_ups[0]).cost
