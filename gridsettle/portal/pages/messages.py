"""One archived file: its findings at their lines, its receipt, and the operator's decisions."""

import hashlib
from functools import partial

from django.http import HttpResponse

from gridsettle.portal import tasks
from gridsettle.portal.forms import DecisionForm
from gridsettle.portal.jobs import Lane, Step
from gridsettle.portal.listings import attachment
from gridsettle.portal.roles import Role
from gridsettle.portal.visits import EVERYBODY, Visit, page
from gridsettle.portal.words import word
from gridsettle.reports.excerpts import at_their_lines
from gridsettle.reports.html.page import shown
from gridsettle.reports.translation import spoken
from gridsettle.schemas.errors import NotFoundError


@page(*EVERYBODY)
def message(visit: Visit, sha256: str) -> HttpResponse:
    """Show how a file stands. An operator's decision is tried on a copy first."""
    view = visit.view
    found, form = view.archived(sha256), None
    if visit.is_post or visit.user.role == Role.OPERATOR:
        visit.must_be(Role.OPERATOR)
        form = visit.form(DecisionForm)
        actions = ["revoke_waiver"] * found.is_waived + ["waive"] * (found.status == "late")
        is_withdrawn = found.status == "withdrawn"
        form.offer(["undo_withdrawal"] if is_withdrawn else [*actions, "withdraw", "restamp"])
        if form.is_valid():
            data = form.cleaned_data
            task = partial(tasks.decide, sha256=sha256, by=visit.user.username, **data)
            when = f" ({shown(data['received_at'])})" if data["action"] == "restamp" else ""
            subject = f"{found.file}: {word(data['action'])}{when}. {data['reason']}"
            record = Step("Record the decision", Lane.WRITES, partial(task, dry_run=False), subject)
            trial = partial(task, dry_run=True)
            return visit.start(
                Step("What it would do to the money", Lane.WRITES, trial, subject, record)
            )
    findings = view.findings(sha256)
    try:
        content = view.content(sha256)[1] if findings else b""
    except NotFoundError:
        content = b""
    # An extract has other line numbers than the file that was judged.
    is_whole = hashlib.sha256(content).hexdigest() == sha256
    decisions = view.page("decisions", search=sha256).table
    return visit.render(
        "message.html",
        found.file,
        found=found,
        form=form,
        findings=at_their_lines(findings, content if is_whole else b""),
        decisions=visit.listing("decisions", decisions, hidden=("file", "sha256", "day")),
    )


@page(*EVERYBODY)
def file(visit: Visit, sha256: str) -> HttpResponse:
    """Give the archived file."""
    return attachment(*visit.view.content(sha256))


@page(*EVERYBODY)
def receipt(visit: Visit, sha256: str) -> HttpResponse:
    """Give the file's receipt."""
    content = visit.view.receipt(sha256, spoken())
    return attachment(f"80021_{sha256[:12]}.xml", content)
