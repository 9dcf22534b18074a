"""The cause of a difference between a claim and our figures."""

from gridsettle.reports.causes import days_text, event_text, on_day
from gridsettle.reports.explanation import formula, plain
from gridsettle.schemas.settings import DemandResponseSettings
from gridsettle.schemas.workings import Difference, ObjectWorking

SEPARATOR = ". "


def cause_of(
    difference: Difference, working: ObjectWorking, settings: DemandResponseSettings
) -> str:
    if difference.follows_from:
        return f"It follows from the claimed {' and '.join(difference.follows_from)}"
    if difference.is_from_rounded_volume:
        return "It is the price times the rounded volume. The cost is rounded only once, at the end"
    match difference.field:
        case "working_days":
            others = [*working.days_outside_contract, *working.days_not_run, *working.days_pending]
            days = sorted([*(day.day for day in working.days), *others])
            listed = days_text(days) if days else "none"
            return f"The whole month's count, also for a shorter contract: {listed}"
        case "ready_days":
            return SEPARATOR.join(_lost_days(working)) or "Every working day is ready"
        case "events_called" | "events_met" | "event_credit":
            return SEPARATOR.join(_events(working)) or "No event was called"
        case "volume_mw" | "cost":
            price = f"{plain(working.price_per_mw)} × " if difference.field == "cost" else ""
            arithmetic = f"{price}{formula(working, settings)} gives {difference.computed}"
            if difference.field == "cost" and -1 < difference.claimed - difference.computed < 1:
                return f"{arithmetic}, in exact fractions and rounded once, half up"
            return SEPARATOR.join([arithmetic, *_lost_days(working), *_events(working)])
        case "duration_factor":
            return f"k for {working.duration_hours} hours, by the settings"
    return "By the contract in registry/objects.csv"


def _lost_days(working: ObjectWorking) -> list[str]:
    causes = [on_day(day.day, day.causes) for day in working.days if not day.is_ready]
    if working.days_outside_contract:
        causes.append(f"{days_text(working.days_outside_contract)}: outside the contract")
    if working.days_pending:
        causes.append(f"{days_text(working.days_pending)}: pending")
    if working.days_not_run:
        causes.append(f"{days_text(working.days_not_run)}: not run yet")
    return causes


def _events(working: ObjectWorking) -> list[str]:
    by_day = {day: on_day(day, [cause]) for day, cause in working.unbound_calls.items()}
    by_day |= {event.day: event_text(event) for event in working.events}
    return [by_day[day] for day in sorted(by_day)]
