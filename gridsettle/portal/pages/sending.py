"""An aggregator's tools: checking, sending, declaring, converting, and a baseline check."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from django.http import HttpResponse

from gridsettle.api.values import as_day
from gridsettle.api.viewing import Judged
from gridsettle.portal import tasks
from gridsettle.portal.forms import (
    AvailabilityForm,
    BaselineForm,
    ConvertForm,
    ExportForm,
    MessageForm,
    save_upload,
)
from gridsettle.portal.jobs import Lane, Outcome, Step
from gridsettle.portal.listings import attachment
from gridsettle.portal.roles import Role
from gridsettle.portal.visits import Visit, page
from gridsettle.portal.words import day_name
from gridsettle.reports.excerpts import at_their_lines
from gridsettle.reports.translation import say
from gridsettle.schemas.errors import NotAllowedError
from gridsettle.schemas.messages import Kind


@page(Role.AGGREGATOR)
def send(visit: Visit) -> HttpResponse:
    """Check a file, or send it."""
    form, view = visit.form(MessageForm), visit.view
    judged: Sequence[Judged] = ()
    if form.is_valid():
        upload = form.cleaned_data["file"]
        try:
            if "send" in visit.request.POST:
                judged = submitted(visit, upload.name, upload.read())
            else:
                judged = view.check(upload.name, upload.read(), visit.received_at)
            if not judged:
                form.add_error("file", say("The ZIP holds no file."))
        except NotAllowedError as refusal:
            form.add_error("file", say(str(refusal)))
    return verdicts(visit, judged, form)


@page(Role.AGGREGATOR)
def availability(visit: Visit) -> HttpResponse:
    """Make an availability message from the devices that are ticked."""
    view, typed = visit.view, visit.typed
    owed = [due.day for due in view.next_due() if due.kind is Kind.AVAILABILITY]
    day = visit.asked_day(owed[0] if owed else view.working_day(view.opening_day(), 1))
    if typed and typed.get("day"):
        day = as_day(typed["day"])
    number, standing = view.last_declared(day)
    form, objects = visit.form(AvailabilityForm, day=day, number=number + 1), view.contracted(day)
    ready = standing if typed is None else set(typed.getlist("ready"))
    if objects and form.is_valid():
        name, content = view.availability(day, form.cleaned_data["number"], ready or ())
        if "send" in visit.request.POST:
            return verdicts(visit, submitted(visit, name, content), MessageForm())
        return attachment(name, content)
    return visit.render(
        "availability.html",
        say("Availability for {day}", day=day_name(day)),
        form=form,
        day=day,
        due=view.due(Kind.AVAILABILITY, day),
        objects=objects,
        ready=ready,
        can_send=view.takes_submissions,
    )


@page(Role.AGGREGATOR)
def convert(visit: Visit) -> HttpResponse:
    """Turn a spreadsheet into 80020 messages."""
    form = visit.form(ConvertForm)
    if form.is_valid():
        return _start(visit, form, "Make 80020", tasks.to_80020)
    lead = say("Turn a meter's export into a message for each day. Nothing is sent yet.")
    return visit.render("tool.html", say("Make 80020"), form=form, lead=lead, basic=3)


@page(Role.AGGREGATOR)
def baseline(visit: Visit) -> HttpResponse:
    """Tell whether a site's history suits a baseline."""
    form = visit.form(BaselineForm)
    if form.is_valid():
        return _start(visit, form, "Baseline check", tasks.baseline_check)
    lead = say("See which method suits a site before you offer it. Bring two months or more.")
    return visit.render("tool.html", say("Baseline check"), form=form, lead=lead, basic=4)


def submitted(visit: Visit, name: str, content: bytes) -> list[Judged]:
    """Send a file as the user, as of the moment when the request arrived."""
    judged = visit.view.submit(name, content, by=visit.user.username, received_at=visit.received_at)
    visit.load_new_inputs()
    return judged


def verdicts(visit: Visit, judged: Sequence[Judged], form: MessageForm) -> HttpResponse:
    """Show what intake says of each file, the rejected first, above the form for the next."""
    in_order = sorted(judged, key=lambda each: each.forecast.status != "rejected")
    return visit.render(
        "send.html",
        say("Send a file"),
        form=form,
        judged=[(each, at_their_lines(each.forecast.findings, each.content)) for each in in_order],
        waiting={upload.sha256 for upload in visit.view.waiting_uploads()},
        can_send=visit.view.takes_submissions,
    )


def _start(
    visit: Visit, form: ExportForm, title: str, task: Callable[..., Outcome]
) -> HttpResponse:
    upload = form.cleaned_data["file"]

    def prepare(folder: Path) -> None:
        save_upload(upload, folder)
        visit.view.lay_out_rules(folder / "home")

    return visit.start(
        Step(title, Lane.CHECKS, partial(task, **form.options()), upload.name), prepare
    )
