"""Acts: accepting and disputing their lines, answering, verifying, and auditing others' figures."""

from collections.abc import Iterator
from datetime import date
from functools import partial
from typing import Literal

from django.http import HttpResponse

from gridsettle.portal import tasks
from gridsettle.portal.forms import LONGEST_REASON, AuditForm, month_value, save_upload
from gridsettle.portal.jobs import Lane, Step
from gridsettle.portal.listings import attachment
from gridsettle.portal.roles import Role
from gridsettle.portal.visits import EVERYBODY, STAFF, Visit, page
from gridsettle.reports.translation import month_text, say
from gridsettle.schemas.acts import Act
from gridsettle.schemas.errors import NotAllowedError
from gridsettle.schemas.journal import ActResponse, Grounds
from gridsettle.schemas.table import Table

LINE_COLUMNS = (
    *("object_id", "name", "ready_days", "working_days"),
    *("events_met", "events_called", "volume_mw", "cost"),
)


@page(*EVERYBODY)
def acts(visit: Visit) -> HttpResponse:
    """List the acts as they stand, and the disputes."""
    view = visit.view
    latest, disputes = view.latest_acts(), view.computed("disputes", None)
    at = disputes.columns.index("status")
    in_order = sorted(disputes.rows, key=lambda row: row[at] != "open")
    visit.warn_of_stale(view.stale_in("acts", None))
    return visit.render(
        "acts.html",
        say("Acts"),
        acts=visit.listing("acts", latest),
        overtaken=sum(not row["stands"] for row in latest.records()),
        open_disputes=sum(row[at] == "open" for row in in_order),
        month=max(view.months(), default=None),
        disputes=visit.listing(
            "disputes",
            Table(disputes.columns, in_order),
            hidden=("raised_by", "answered_at", "answered_by"),
        ),
    )


@page(*EVERYBODY)
def act(visit: Visit, month: date, version: int, aggregator_id: str) -> HttpResponse:
    """Show an act's lines, and take what the user says to them."""
    found, typed, status = visit.view.act(month, aggregator_id, version), visit.typed, 200
    record, action = found.act, visit.request.POST.get("action")
    subject = f"{record.aggregator.name}, {month_text(month)}"
    if action == "verify":
        visit.must_be(*STAFF)
        task = partial(tasks.verify_acts, month=month)
        return visit.start(Step("Verify", Lane.CHECKS, task, month_text(month)))
    if action == "bundle":
        task = partial(tasks.export_act, month=month, aggregator_id=aggregator_id, version=version)
        return visit.start(Step("Make the bundle", Lane.CHECKS, task, subject))
    if visit.is_post:
        visit.must_be(Role.OPERATOR, Role.AGGREGATOR)
        try:
            count = visit.view.respond(_responses(visit, record))
        except NotAllowedError as refusal:
            visit.notices.append(("bad", say(str(refusal))))
            status = 400
        else:
            visit.load_new_inputs()
            text = say("It is on the record.") if count else say("There was nothing new to record.")
            return visit.done(text)
    standing = {position.object_id: position for position in found.positions}
    rows = [
        (
            *(getattr(line, column) for column in LINE_COLUMNS),
            standing[line.object_id].status if line.object_id in standing else None,
        )
        for line in record.lines
    ]
    return visit.render(
        "act.html",
        say("Act: {subject}", subject=subject),
        status,
        found=found,
        act=record,
        lines=visit.listing("lines", Table((*LINE_COLUMNS, "status"), rows), month=month),
        standing=standing,
        typed=typed or {},
        longest=LONGEST_REASON,
    )


@page(*EVERYBODY)
def document(
    visit: Visit, month: date, version: int, name: str, aggregator_id: str
) -> HttpResponse:
    """Give one of an act's documents."""
    return attachment(name, visit.view.act_document(month, aggregator_id, version, name))


@page(*STAFF)
def audit(visit: Visit) -> HttpResponse:
    """Compare somebody else's figures with ours."""
    form = visit.form(AuditForm, month=month_value(max(visit.view.months(), default=None)))
    if form.is_valid():
        data = form.cleaned_data
        task = partial(tasks.audit, month=data["month"], aggregator=data["aggregator"] or None)
        step = Step("Audit", Lane.CHECKS, task, data["file"].name)
        return visit.start(step, partial(save_upload, data["file"]))
    lead = say("Hold somebody else's figures against ours. Each difference comes with its cause.")
    return visit.render("tool.html", say("Audit"), form=form, lead=lead, basic=3)


def _responses(visit: Visit, record: Act) -> Iterator[ActResponse]:
    sent = visit.request.POST
    action: Literal["accept", "dispute", "answer"]
    for line in record.lines:
        if visit.user.role == Role.OPERATOR:
            action, reason = "answer", sent.get(f"answer-{line.object_id}", "").strip()
            if not reason:
                continue
        else:
            choice, reason = (
                sent.get(f"line-{line.object_id}"),
                sent.get(f"reason-{line.object_id}", "").strip(),
            )
            if reason and not choice:
                raise NotAllowedError(
                    "Choose whether you accept or dispute each line with a reason."
                )
            if not choice:
                continue
            action = "accept" if choice == "accept" else "dispute"
        reason = reason.replace("\r\n", "\n")
        if len(reason) > LONGEST_REASON:
            raise NotAllowedError("A reason may have 2000 characters.")
        yield ActResponse(
            action=action,
            month=record.month,
            aggregator_id=record.aggregator_id,
            version=record.version,
            object_id=line.object_id,
            grounds=Grounds(reason=reason, decided_by=visit.user.username),
            recorded_at=visit.received_at,
        )
