"""Calling an event, or calling it off."""

from functools import partial

from django.http import HttpResponse

from gridsettle.portal import tasks
from gridsettle.portal.forms import EventForm
from gridsettle.portal.jobs import Lane, Step
from gridsettle.portal.roles import Role
from gridsettle.portal.visits import Visit, page
from gridsettle.portal.words import day_name, hours_name
from gridsettle.reports.translation import say
from gridsettle.schemas.messages import Kind
from gridsettle.schemas.table import Table


@page(Role.OPERATOR)
def event(visit: Visit) -> HttpResponse:
    """Show who is called for a day, and take a call or a cancellation."""
    view = visit.view
    day = visit.asked_day(view.working_day(view.opening_day(), 1))
    form = visit.form(EventForm, day=day, start_hour=18)
    if form.is_valid():
        data = form.cleaned_data
        task = partial(tasks.call_event, day=data["day"], by=visit.user.username, start_hour=None)
        if "cancel" in visit.request.POST:
            return visit.start(Step("Call the event off", Lane.WRITES, task, day_name(data["day"])))
        task = partial(
            task,
            start_hour=data["start_hour"],
            zone=int(data["zone"]) if data["zone"] else None,
            objects=data["objects"].replace(",", " ").split(),
            hold=data["hold"],
        )
        return visit.start(Step("Call the event", Lane.WRITES, task, day_name(data["day"])))
    rows = [
        (
            c.object_id,
            view.names().get(c.object_id),
            hours_name(c.start_hour, c.end_hour),
            c.capacity_mw.normalize(),
        )
        for c in view.calls(day)
    ]
    return visit.render(
        "event.html",
        say("Event of {day}", day=day_name(day)),
        form=form,
        notice=view.due(Kind.EVENT, day),
        declared=view.due(Kind.AVAILABILITY, day),
        calls=visit.listing("calls", Table(("object_id", "name", "hours", "capacity_mw"), rows)),
    )
