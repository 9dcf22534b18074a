"""A month: its money, its calendar, its flags and its acts."""

from concurrent.futures import wait
from datetime import date
from functools import partial

from django.http import HttpResponse, HttpResponseRedirect

from gridsettle.api.viewing import totals
from gridsettle.portal import site, tasks
from gridsettle.portal.jobs import Lane, Step
from gridsettle.portal.links import url
from gridsettle.portal.listings import Listing
from gridsettle.portal.roles import Role
from gridsettle.portal.visits import EVERYBODY, STAFF, Visit, page
from gridsettle.reports.translation import month_text
from gridsettle.schemas.errors import NotFoundError
from gridsettle.schemas.market_time import month_end, month_start
from gridsettle.schemas.table import Table

OBJECTS_ON_A_PAGE = 25
FLAGS_AWAITED_S = 0.2


@page(*EVERYBODY)
def latest(visit: Visit) -> HttpResponse:
    """Open the last month that has results."""
    month = max(visit.view.months(), default=month_start(visit.view.opening_day()))
    return HttpResponseRedirect(url("month", month))


@page(*EVERYBODY)
def month_page(visit: Visit, month: date) -> HttpResponse:
    """Show a month, of all aggregators or of one."""
    if visit.is_post:
        return _start(visit, month)
    view = visit.view
    chosen = visit.request.GET.get("aggregator") or view.aggregator_id
    if chosen and chosen not in view.names():
        raise NotFoundError("There is no such aggregator.")
    visit.warn_of_stale([each for each in view.stale_months() if each == month])
    objects = _only(view.objects_of(month), aggregator_id=chosen)
    hidden = ("aggregator_id",) if chosen else ()
    shown = visit.listing("objects", objects, size=OBJECTS_ON_A_PAGE, hidden=hidden, month=month)
    acts = _only(view.latest_acts(), month=f"{month:%Y-%m}", aggregator_id=chosen)
    is_staff = visit.user.role in STAFF
    calendar = view.calendar(month, [str(row[0]) for row in shown.table.rows])
    return visit.render(
        "month_page.html",
        month_text(month).capitalize(),
        month=month,
        months=view.months(),
        is_whole=view.months().get(month) == month_end(month),
        chosen=chosen,
        sums=totals(objects.records()),
        aggregators=None
        if chosen
        else visit.listing("aggregators", view.aggregators_of(month), size=20, month=month),
        objects=shown,
        working_days=view.working_days(month),
        calendar=calendar,
        flags=_flags(visit, month, chosen) if is_staff else None,
        acts=visit.listing("acts", acts, size=20, hidden=("month",)),
    )


def _start(visit: Visit, month: date) -> HttpResponse:
    action, subject = visit.request.POST.get("action"), month_text(month)
    if action == "report":
        visit.must_be(*STAFF)
        task = partial(tasks.report, month=month)
        return visit.start(Step("Make the report", Lane.CHECKS, task, subject))
    visit.must_be(Role.OPERATOR)
    if action == "issue":
        task = partial(tasks.issue_acts, month=month, by=visit.user.username)
        return visit.start(Step("Issue the acts", Lane.WRITES, task, subject))
    if action == "run":
        task = partial(tasks.run, first=month, last=month_end(month))
        return visit.start(Step("Bring up to date", Lane.WRITES, task, subject))
    raise NotFoundError("There is no such page.")


def _flags(visit: Visit, month: date, aggregator_id: str | None) -> Listing | None:
    """They take seconds in a large home, so the page comes without them until they are found."""
    view, threads = visit.view, site.current().threads
    found = view.remembered(("flags", month), lambda: threads.submit(view.computed, "flags", month))
    wait([found], None if "flags-as" in visit.request.GET else FLAGS_AWAITED_S)
    if not found.done():
        return None
    table = _only(found.result(), aggregator_id=aggregator_id)
    return visit.listing("flags", table, size=10, hidden=("aggregator_id", "files", "device_id"))


def _only(table: Table, **wanted: str | None) -> Table:
    tests = [(table.columns.index(column), value) for column, value in wanted.items() if value]
    return Table(table.columns, [r for r in table.rows if all(r[at] == v for at, v in tests)])
