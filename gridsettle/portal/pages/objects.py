"""An object's month and day, down to the archived files, and its target."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.http import HttpResponse

from gridsettle.portal.listings import attachment
from gridsettle.portal.targets import target_job
from gridsettle.portal.visits import EVERYBODY, Visit, page
from gridsettle.portal.words import day_name
from gridsettle.reports.object_charts import day_chart
from gridsettle.reports.translation import spoken
from gridsettle.schemas.market_time import month_start
from gridsettle.schemas.rounding import round_half_away
from gridsettle.schemas.table import Table


@page(*EVERYBODY)
def object_page(visit: Visit, month: date, object_id: str) -> HttpResponse:
    """Show the working behind an object's cost."""
    view = visit.view
    explained = view.explanation(object_id, month)
    if "text" in visit.request.GET:
        return attachment(f"explain-{month:%Y-%m}.txt", explained.text(spoken()).encode())
    rows = visit.listing("days", explained.table(spoken()))
    working = explained.working
    _warn_of_stale(visit, month, working.aggregator_id)
    return visit.render(
        "object.html",
        working.name,
        working=working,
        settings=explained.settings,
        losses=explained.losses,
        rows=rows,
        working_days=view.working_days(month),
        calendar=view.calendar(month, [object_id]),
        charts={
            event.day: [day_chart(c) for c in view.event_curves(object_id, event)]
            for event in working.events
        },
    )


@page(*EVERYBODY)
def day_page(visit: Visit, day: date, object_id: str) -> HttpResponse:
    """Show why a day counts or not, its event, and the window behind each baseline."""
    view = visit.view
    found, explained = (
        view.object_day(object_id, day),
        view.explanation(object_id, month_start(day)),
    )
    _warn_of_stale(visit, month_start(day), explained.working.aggregator_id)
    hours = devices = None
    if event := found.event:
        columns = ("hour", "reduction_kwh", "required_kwh", "enough")
        hours = visit.listing("hours", _rounded(columns, event.hours))
        each = ("device_id", "hour", "baseline_kwh", "adjusted_kwh", "load_kwh", "reduction_kwh")
        rows = [(device.device_id, *hour) for device in event.devices for hour in device.hours]
        devices = visit.listing("devices", _rounded(each, rows))
    return visit.render(
        "day.html",
        f"{explained.working.name}, {day_name(day)} {day.year}",
        found=found,
        working=explained.working,
        settings=explained.settings,
        losses=explained.losses,
        in_event={device.device_id: device for device in event.devices} if event else {},
        event_hours=hours,
        device_hours=devices,
        charts=[day_chart(curves) for curves in found.curves],
    )


@page(*EVERYBODY)
def target_page(visit: Visit, day: date, object_id: str) -> HttpResponse:
    """Show what each device must stay under."""
    view = visit.view
    outcome = target_job(view, object_id, day).outcome
    return visit.render(
        "target.html",
        f"{view.names().get(object_id, object_id)}, {day_name(day)} {day.year}",
        outcome=outcome,
        rows=outcome and outcome.table and visit.listing("target", outcome.table),
    )


def _warn_of_stale(visit: Visit, month: date, owner: str) -> None:
    visit.warn_of_stale([month] if month in visit.view.stale_days("settlement", owner) else [])


def _rounded(columns: tuple[str, ...], rows: Any) -> Table:
    cells = [[round_half_away(c, 3) if isinstance(c, Decimal) else c for c in row] for row in rows]
    return Table(columns, cells)
