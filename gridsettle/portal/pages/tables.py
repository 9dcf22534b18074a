"""Every table of `show` that the user may read."""

from functools import partial

from django.http import HttpResponse

from gridsettle.api import values
from gridsettle.portal.forms import month_value
from gridsettle.portal.listings import listing
from gridsettle.portal.visits import EVERYBODY, Visit, page
from gridsettle.reports.html.page import heading
from gridsettle.reports.translation import say

# A table that is not named here stands under "Other".
SERVICES = {
    "Demand response": (
        "settlement month_so_far readiness events baselines eligibility flags acts disputes"
    ),
    "Messages": "messages findings deadlines decisions waivers",
    "Spot market": "clearings bus_prices dispatch flows spot_accounts spot_statements",
    "Balancing groups": (
        "groups bills issued_bills allocation imbalances gaps bids issued_bids prices"
    ),
    "Auction": "trades undone_trades statements",
    "Load control": "control deliveries deviations polls meter_readings",
}


@page(*EVERYBODY)
def index(visit: Visit) -> HttpResponse:
    """List the tables by service."""
    allowed = visit.view.table_names()
    groups = {
        title: [n for n in names.split() if n in allowed] for title, names in SERVICES.items()
    }
    groups["Other"] = sorted(set(allowed).difference(*groups.values()))
    return visit.render("tables.html", say("Tables"), groups=groups)


@page(*EVERYBODY)
def table(visit: Visit, name: str) -> HttpResponse:
    """Show one table, for a month or for all."""
    return _table(visit, name, ())


@page(*EVERYBODY)
def messages(visit: Visit) -> HttpResponse:
    """Show the files that have arrived, the newest first."""
    return _table(visit, "messages", ("sha256", *(["sender"] if visit.view.aggregator_id else [])))


def _table(visit: Visit, name: str, hidden: tuple[str, ...]) -> HttpResponse:
    view, query = visit.view, visit.request.GET
    month = values.month_if_any(query.get("month") or None)
    rows = listing(query, name, partial(view.page, name, month, newest_first=True), hidden=hidden)
    visit.warn_of_stale(view.stale_in(name, month))
    visit.notices += [("plain", note) for note in view.table_notes(name, month)]
    waiting = view.waiting_uploads() if name == "messages" else []
    return visit.render(
        "table.html", heading(name), rows=rows, month=month_value(month), waiting=waiting
    )
