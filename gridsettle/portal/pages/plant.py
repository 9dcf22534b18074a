"""The plant: what load control advises now, and how each meter stands."""

from collections.abc import Sequence
from datetime import UTC, date, timedelta
from typing import NamedTuple

from django.http import HttpResponse

from gridsettle.portal.visits import STAFF, Visit, page
from gridsettle.portal.words import day_name, moment_name
from gridsettle.reports.html import Chart, KeyFigure
from gridsettle.reports.load_control.page import key_figures, period_chart
from gridsettle.reports.translation import say, spoken
from gridsettle.schemas.load_control import Action, Decision
from gridsettle.schemas.market_time import moscow_day

ADVICE = {
    Action.SHED: ("bad", "Shed load: the energy is above the corridor."),
    Action.HOLD: ("good", "Hold: nothing needs switching."),
    Action.RESTORE: ("warning", "Restore load: the energy is below the corridor."),
}
# After so many intervals without a reading, advice is no longer current.
INTERVALS_CURRENT = 3


class Steering(NamedTuple):
    """One group's latest period."""

    group_id: str
    tone: str
    advice: Sequence[str]
    figures: Sequence[KeyFigure]
    chart: Chart


@page(*STAFF)
def plant(visit: Visit) -> HttpResponse:
    """Show each group's period in its corridor, and each meter's last contact and gaps."""
    view = visit.view
    day = visit.asked_day(view.plant_day())
    meters = view.meters(day, spoken())
    return visit.render(
        "plant.html",
        say("Plant, {day}", day=f"{day_name(day)} {day.year}"),
        day=day,
        days=(day - timedelta(1), day + timedelta(1)),
        groups=[_steering(visit, day, *each) for each in view.latest_periods(day).items()],
        meters=visit.listing("meters", meters),
        unread=sum(row["outcome"] != "read" for row in meters.records()),
        with_gaps=sum(bool(row["gaps"]) for row in meters.records()),
    )


def _steering(visit: Visit, day: date, group_id: str, period: Sequence[Decision]) -> Steering:
    rules, now = visit.view.snapshot.version.settings.load_control.on(day).rules, visit.view.now()
    last = period[-1]
    assert last.start
    read_at = last.start.replace(tzinfo=UTC) + timedelta(minutes=last.minute)
    tone, text = ADVICE[last.action]
    advice = [say(text), say("As of {time}.", time=moment_name(read_at))]
    if last.shed:
        advice.append(say("Switch off: {names}.", names=", ".join(last.shed)))
    if last.restore:
        advice.append(say("Switch on: {names}.", names=", ".join(last.restore)))
    if now - read_at > timedelta(minutes=INTERVALS_CURRENT * rules.interval_minutes):
        is_today = day == moscow_day(now)
        tone = "warning" if is_today else "plain"
        text = say("No fresh reading has come, so do not act on this. The last advice was:")
        advice.insert(0, text if is_today else say("The day's last advice was:"))
    chart = period_chart(period, rules.period_minutes)
    return Steering(group_id, tone, advice, key_figures(last), chart)
