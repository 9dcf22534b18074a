"""The first screen: what must be done now, and by when."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import Any, NamedTuple

from django.http import HttpResponse, HttpResponseRedirect

from gridsettle.api.viewing import Due, totals
from gridsettle.portal import site
from gridsettle.portal.jobs import Lane
from gridsettle.portal.links import url
from gridsettle.portal.roles import Role
from gridsettle.portal.targets import target_job
from gridsettle.portal.visits import EVERYBODY, Visit, page
from gridsettle.portal.words import day_name, moment_name, time_left, word
from gridsettle.reports.html import KeyFigure, Tone
from gridsettle.reports.translation import month_text, say
from gridsettle.schemas.market_time import is_past_due, month_end, month_start, moscow_day
from gridsettle.schemas.messages import Kind
from gridsettle.schemas.table import Table

# The worst first.
STATUS_ORDER = ("missing", "late", "pending", "waived", "on_time")
TARGETS_SHOWN = 20
LATE_FILES_SHOWN = 5
LOOKING_BACK = timedelta(days=7)


class ToDo(NamedTuple):
    """One thing that waits for the user."""

    tone: str
    text: str
    when: str = ""
    href: str = ""
    action: str = ""


@page(*EVERYBODY)
def start(visit: Visit) -> HttpResponse:
    """Open the role's first screen."""
    return HttpResponseRedirect(url("acts" if visit.user.role == Role.AUDITOR else "today"))


@page(*EVERYBODY)
def today(visit: Visit) -> HttpResponse:
    """Show a day's deadlines and event: today's, unless the home is one of past data."""
    view = visit.view
    day = visit.asked_day(view.opening_day())
    dues, is_today = view.dues_of(day), day == moscow_day(view.now())
    if not is_today and "day" not in visit.request.GET:
        text = say("Nothing is due today, so this is the last day with data.")
        visit.notices.append(("plain", text))
    title = f"{day_name(day)} {day.year}"
    if is_today:
        title = say("Today, {day}", day=day_name(day))
    shared: dict[str, Any] = {
        "day": day,
        "days": (day - timedelta(1), day + timedelta(1)),
        "dues": dues,
        "waiting": view.waiting_uploads(),
    }
    if visit.user.role == Role.AGGREGATOR:
        return visit.render("today_own.html", title, **shared, **_own_day(visit, day, is_today))
    event_day = dues[-1].day
    calls, letters = view.calls(event_day), view.unsent_mail()
    return visit.render(
        "today.html",
        title,
        **shared,
        figures=[_figure(visit, due) for due in dues],
        to_do=[*_absences(visit, dues), *_of_the_home(visit, day), *_of_acts(visit)],
        board=visit.listing("aggregators", _board(visit, dues)),
        event_day=event_day,
        decided=view.objects_decided(event_day),
        called=Counter((call.start_hour, call.end_hour) for call in calls),
        called_mw=sum(call.capacity_mw for call in calls),
        letters=visit.listing("letters", letters.without("key", "file", "sent_at", "status")),
    )


def _own_day(visit: Visit, day: date, is_today: bool) -> dict[str, Any]:
    view = visit.view
    calls = [*view.calls(day), *view.calls(view.working_day(day, 1))]
    month = max((each for each in view.months() if each <= day), default=None)
    visit.warn_of_stale([each for each in view.stale_months() if each == month])
    return {
        "targets": [
            (call, target_job(view, call.object_id, call.day).outcome)
            for call in calls[:TARGETS_SHOWN]
        ],
        "device_names": {
            d.device_id: d.name
            for on in {c.day for c in calls}
            for _, own in view.contracted(on)
            for d in own
        },
        "other_calls": calls[TARGETS_SHOWN:],
        "to_do": [
            *(_own_dues(visit) if is_today else ()),
            *_own_misses(visit, day),
            *_own_acts(visit),
        ],
        "month": month,
        "sums": month and totals(view.objects_of(month).records()),
        "recent": visit.listing(
            "recent",
            view.page("messages", limit=5, newest_first=True).table,
            hidden=("sha256", "sender"),
        ),
    }


def _own_dues(visit: Visit) -> Iterator[ToDo]:
    for due in visit.view.next_due():
        now, day = visit.view.now(), day_name(due.day)
        when = f"{moment_name(due.due_at)} · {time_left(due.due_at, now)}"
        tone = "warning" if due.due_at - now < timedelta(hours=6) else "plain"
        if due.kind is Kind.AVAILABILITY:
            text = say("Declare availability for {day}", day=day)
            yield ToDo(tone, text, when, url("availability", day=due.day), say("Tick devices"))
        else:
            yield ToDo(
                tone, say("Send metering for {day}", day=day), when, url("send"), say("Send a file")
            )


def _own_misses(visit: Visit, day: date) -> Iterator[ToDo]:
    for due in visit.view.dues_of(day)[:2]:
        for row in due.absent:
            if row.status != "pending":
                facts = {"kind": word(due.kind).capitalize(), "day": day_name(due.day)}
                text = say("{kind} for {day}: {status}", **facts, status=word(row.status))
                advice = say("Only the operator can let a late message count.")
                yield ToDo("bad", text, advice, url("messages"), say("Messages"))


def _own_acts(visit: Visit) -> Iterator[ToDo]:
    view = visit.view
    for row in view.latest_acts().records()[:3]:
        month = date.fromisoformat(f"{row['month']}-01")
        lines = len(view.act(month, row["aggregator_id"], row["version"]).act.lines)
        if left := lines - row["lines_accepted"] - row["open_disputes"]:
            text = say("Accept or dispute the act for {month}", month=month_text(month))
            href = url("act", month, row["version"], row["aggregator_id"])
            yield ToDo("plain", text, say("Lines left: {n}", n=left), href, say("Open it"))


def _figure(visit: Visit, due: Due) -> KeyFigure:
    label = f"{due.due_at:%H:%M} · " + say(
        "{kind} for {day}", kind=word(due.kind), day=day_name(due.day)
    )
    if not due.owed:
        return KeyFigure(label, None, remark=say("none is owed"))
    value = say("{part} of {whole}", part=len(due.owed) - len(due.absent), whole=len(due.owed))
    if not due.absent:
        return KeyFigure(label, value, remark=say("all are in"), tone=Tone.GOOD)
    tone = Tone.BAD if is_past_due(due.kind, due.day, visit.view.now()) else Tone.WARNING
    return KeyFigure(label, value, remark=time_left(due.due_at, visit.view.now()), tone=tone)


def _board(visit: Visit, dues: Sequence[Due]) -> Table:
    standing = [{row.aggregator_id: row for row in due.owed} for due in dues]
    rows = []
    for name in {name for each in standing for name in each}:
        own = [each.get(name) for each in standing]
        # The notice is the operator's to send, so it does not put an aggregator first.
        rank = sorted(
            STATUS_ORDER.index(row.status) if row else len(STATUS_ORDER) for row in own[:2]
        )
        cells = [
            cell
            for row in own
            for cell in ((row.status.value, row.received_at) if row else (None, None))
        ]
        rows.append((rank, name, (visit.view.names().get(name), name, *cells)))
    kinds = ("availability", "metering", "notice")
    columns = [column for kind in kinds for column in (kind, f"{kind}_at")]
    return Table(("name", "aggregator_id", *columns), [row for *_, row in sorted(rows)])


def _absences(visit: Visit, dues: Sequence[Due]) -> Iterator[ToDo]:
    now = visit.view.now()
    for due in dues:
        if not due.absent:
            continue
        facts = {
            "kind": word(due.kind).capitalize(),
            "day": day_name(due.day),
            "n": len(due.absent),
        }
        when = f"{moment_name(due.due_at)} · {time_left(due.due_at, now)}"
        tone = "bad" if is_past_due(due.kind, due.day, now) else "warning"
        if due.kind is not Kind.EVENT:
            text = say("{kind} for {day}: {n} not in", **facts)
            yield ToDo(tone, text, when, "#aggregators", say("See who"))
        elif visit.user.role == Role.OPERATOR:
            text = say("Decide on the event of {day}", day=day_name(due.day))
            yield ToDo(tone, text, when, url("event", day=due.day), say("Decide"))


def _of_the_home(visit: Visit, day: date) -> Iterator[ToDo]:
    view = visit.view
    late = view.late_files(day - LOOKING_BACK, day + LOOKING_BACK)
    for sha256, kind, about, sender in late[:LATE_FILES_SHOWN]:
        facts = {"kind": word(kind).capitalize(), "day": day_name(about), "status": word("late")}
        text = say("{kind} for {day}: {status}", **facts)
        yield ToDo(
            "warning",
            text,
            view.names().get(sender, sender),
            url("message", sha256),
            say("Open it"),
        )
    if more := len(late[LATE_FILES_SHOWN:]):
        href = url("messages", **{"messages-q": "late"})
        yield ToDo("warning", say("More late messages: {n}", n=more), "", href, say("Open it"))
    for run in view.last_runs():
        if run.has_failed:
            yield ToDo("bad", say("The job {name} failed", name=run.job), moment_name(run.ended_at))
    own = [job for job in site.current().jobs.all() if job.step.lane is Lane.WRITES]
    for job in {job.step.title: job for job in own}.values():
        if job.outcome and job.outcome.has_failed and job.user_id == visit.user.pk:
            text = say("The job {name} failed", name=f"«{say(job.step.title)}»")
            yield ToDo("bad", text, moment_name(job.started_at), url("job", job.id), say("Open it"))
    if unsent := len(view.unsent_mail().rows):
        yield ToDo(
            "warning", say("Letters not sent yet: {n}", n=unsent), "", "#letters", say("Open it")
        )
    for month in view.stale_months():
        text = say("The figures of {month} are stale", month=month_text(month))
        yield ToDo("warning", text, "", url("month", month), say("Open it"))


def _of_acts(visit: Visit) -> Iterator[ToDo]:
    view = visit.view
    acts = view.latest_acts().records()
    if disputes := sum(position.status == "open" for position in view.positions()):
        text = say("Disputes awaiting an answer: {n}", n=disputes)
        yield ToDo("warning", text, "", url("acts") + "#disputes", say("Open it"))
    for month in view.months():
        own = [row for row in acts if row["month"] == f"{month:%Y-%m}"]
        is_closed = is_past_due(Kind.METERING, month_end(month), view.now())
        if not all(row["stands"] for row in own):
            text = say("An act for {month} no longer stands", month=month_text(month))
            yield ToDo("warning", text, "", url("month", month), say("Open it"))
        elif not own and is_closed and month < month_start(moscow_day(view.now())):
            text = say("The acts for {month} are not issued", month=month_text(month))
            yield ToDo("plain", text, "", url("month", month), say("Open it"))
