"""What the lost days and failed events of a month cost."""

from dataclasses import fields, replace
from decimal import Decimal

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
        all_together=gain(len(working.days), month.events_called),
    )
