"""Rule 14: an object's volume and cost for a month."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from gridsettle.schemas.rounding import round_half_away
from gridsettle.schemas.settings import DemandResponseSettings


@dataclass(frozen=True, slots=True)
class ObjectMonth:
    working_days: int
    ready_days: int
    events_called: int
    events_met: int
    duration_hours: int
    capacity_mw: Decimal
    price_per_mw: Decimal


def counted_month(
    is_working: Sequence[bool],
    is_ready: Sequence[bool],
    is_met: Sequence[bool],
    duration_hours: int,
    capacity_mw: Decimal,
    price_per_mw: Decimal,
) -> ObjectMonth:
    """Count the month's working days, the object's ready days, and its binding and met events."""
    days = (sum(is_working), sum(is_ready), len(is_met), sum(is_met))
    return ObjectMonth(*days, duration_hours, capacity_mw, price_per_mw)


def exact_volume_mw(month: ObjectMonth, settings: DemandResponseSettings) -> Fraction:
    if month.ready_days == 0 or month.ready_days < settings.least_ready_days:
        return Fraction(0)
    event_ratio = (
        Fraction(month.events_met, month.events_called)
        if month.events_called
        else Fraction(settings.event_ratio_without_events)
    )
    return (
        Fraction(month.ready_days, month.working_days)
        * event_ratio
        * Fraction(settings.duration_factor(month.duration_hours))
        * Fraction(month.capacity_mw)
    )


def volume_mw(month: ObjectMonth, settings: DemandResponseSettings) -> Decimal:
    """Return the volume as it is shown. The cost is not computed from it."""
    return round_half_away(exact_volume_mw(month, settings), 6)


def cost(month: ObjectMonth, settings: DemandResponseSettings) -> Decimal:
    return round_half_away(Fraction(month.price_per_mw) * exact_volume_mw(month, settings), 2)
