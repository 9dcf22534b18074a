"""What the lost days and failed events of a month cost."""

from collections.abc import Sequence
from dataclasses import fields, replace
from decimal import Decimal
from fractions import Fraction

from gridsettle.models.demand_response.service_cost import ObjectMonth, cost
from gridsettle.schemas.settings import DemandResponseSettings
from gridsettle.schemas.workings import Losses, ObjectWorking


def factors_of(working: ObjectWorking) -> ObjectMonth:
    return ObjectMonth(**{f.name: getattr(working, f.name) for f in fields(ObjectMonth)})


def losses(working: ObjectWorking, settings: DemandResponseSettings) -> Losses:
    """Days and events multiply, so the single losses need not add up to the whole."""
    month = factors_of(working)

    def gain(ready_days: int, events_met: int) -> Decimal:
        better = replace(month, ready_days=ready_days, events_met=events_met)
        return cost(better, settings) - cost(month, settings)

    return Losses(
        one_day=gain(month.ready_days + 1, month.events_met),
        one_event=gain(month.ready_days, min(month.events_met + 1, month.events_called)),
        all_together=cost(_faultless(month, len(working.days)), settings) - cost(month, settings),
    )


def outlook(
    month: ObjectMonth,
    lost_days: int,
    open_days: int,
    open_events: int,
    settings: DemandResponseSettings,
) -> tuple[Decimal, Decimal, Decimal]:
    """Return what is earned, what is lost for good, and what the open days and events can add."""
    at_best = replace(
        month,
        ready_days=month.ready_days + open_days,
        events_called=month.events_called + open_events,
        events_met=month.events_met + open_events,
    )
    earned, best = cost(month, settings), cost(at_best, settings)
    whole = cost(_faultless(at_best, at_best.ready_days + lost_days), settings)
    return earned, whole - best, best - earned


def resting_on(
    month: ObjectMonth,
    settings: DemandResponseSettings,
    ready_days: int = 0,
    credits: Sequence[Fraction] = (),
    unbound_events: int = 0,
) -> Decimal:
    """Return how much less the month would pay without some of what it has.

    It would lose `ready_days`, fail the met events that have these `credits`, and have
    `unbound_events` more that it failed.
    """
    without = replace(
        month,
        ready_days=month.ready_days - ready_days,
        events_called=month.events_called + unbound_events,
        events_met=month.events_met - len(credits),
        credit_lacking=month.credit_lacking - sum(1 - credit for credit in credits),
    )
    return cost(month, settings) - cost(without, settings)


def _faultless(month: ObjectMonth, ready_days: int) -> ObjectMonth:
    all_met = replace(month, events_met=month.events_called, credit_lacking=Fraction(0))
    return replace(all_met, ready_days=ready_days)
