"""A balancing group's month: its members' bills, their working, and the issued versions."""

from datetime import date
from functools import partial

from django.http import HttpResponse

from gridsettle.api import values
from gridsettle.portal import tasks
from gridsettle.portal.jobs import Lane, Step
from gridsettle.portal.listings import MOST_DOWNLOADED_ROWS, attachment
from gridsettle.portal.roles import Role
from gridsettle.portal.visits import STAFF, Visit, page
from gridsettle.reports.html import KeyFigure, Tone
from gridsettle.reports.translation import month_text, say
from gridsettle.schemas.errors import NotFoundError
from gridsettle.schemas.table import Table


@page(*STAFF)
def bills(visit: Visit) -> HttpResponse:
    """Show one group's month; by default the last that has bills."""
    view, query = visit.view, visit.request.GET
    if not (billed := view.billed_months()):
        return visit.render("bills.html", say("Bills"), billed=billed)
    month = values.as_month(query.get("month") or billed[-1][0])
    group_id = query.get("group") or next((name for m, name in billed if m == month), "")
    if (month, group_id) not in billed:
        raise NotFoundError("The group has no bills for this month.")
    if visit.is_post:
        return _start(visit, month, group_id)

    def own(name: str) -> Table:
        table = view.page(name, month, limit=MOST_DOWNLOADED_ROWS).table
        rows = [row for row in table.rows if row[0] == group_id]
        return Table(table.columns, rows).without("group_id", "month")

    visit.warn_of_stale(view.stale_in("bills", month))
    lines, versions = own("bills"), view.bill_versions(month, group_id)
    latest = [row for row in own("issued_bills").records() if row["version"] == len(versions)]
    return visit.render(
        "bills.html",
        say("Bills of {group}, {month}", group=group_id, month=month_text(month)),
        billed=billed,
        month=month,
        group_id=group_id,
        figures=[
            figure
            for row in own("groups").records()
            for figure in (
                KeyFigure(say("Imbalance payment"), row["imbalance_payment"]),
                KeyFigure(say("Error cost"), row["error_cost"]),
                KeyFigure(
                    say("Periods left out"),
                    row["periods_left_out"],
                    tone=Tone.WARNING if row["periods_left_out"] else Tone.PLAIN,
                ),
            )
        ],
        lines=visit.listing("bills", lines),
        members=[row[0] for row in lines.rows],
        versions=versions[::-1],
        stands=all(row["stands"] for row in latest),
    )


@page(*STAFF)
def document(visit: Visit, month: date, version: int, name: str, group_id: str) -> HttpResponse:
    """Give a member's issued bill."""
    return attachment(name, visit.view.bill_document(month, group_id, version, name))


def _start(visit: Visit, month: date, group_id: str) -> HttpResponse:
    sent, subject = visit.request.POST, f"{group_id}, {month_text(month)}"
    if sent.get("action") == "verify":
        task = partial(tasks.verify_bills, group=group_id, month=month)
        return visit.start(Step("Verify", Lane.CHECKS, task, subject))
    if sent.get("action") == "explain":
        task = partial(
            tasks.explain_bill, group=group_id, member=sent.get("member", ""), month=month
        )
        return visit.start(Step("Show the working", Lane.CHECKS, task, subject))
    visit.must_be(Role.OPERATOR)
    if sent.get("action") != "issue":
        raise NotFoundError("There is no such page.")
    terms = {"allow_gaps": "allow_gaps" in sent, "by": visit.user.username}
    task = partial(tasks.issue_bills, group=group_id, month=month, **terms)
    return visit.start(Step("Issue the bills", Lane.WRITES, task, subject))
