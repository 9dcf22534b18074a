"""A cleared day of the spot market: who pays what, and how the lines were loaded."""

from decimal import Decimal
from functools import partial

from django.http import HttpResponse

from gridsettle.portal.listings import attachment, listing
from gridsettle.portal.visits import STAFF, Visit, page
from gridsettle.portal.words import day_name, word
from gridsettle.reports.html import KeyFigure
from gridsettle.reports.translation import say
from gridsettle.schemas.market_time import month_start, moscow_day
from gridsettle.schemas.table import Table


@page(*STAFF)
def market(visit: Visit) -> HttpResponse:
    """Show a day's accounts and flows, and its month's statements. By default it is the last."""
    view = visit.view
    day = visit.asked_day(max(view.cleared_days(), default=moscow_day(view.now())))
    if "report" in visit.request.GET:
        return attachment(f"clearing-{day}.html", view.clearing_report(day))
    month, accounts = month_start(day), view.spot_accounts(day)
    of_month = view.page("clearings", month).table.records()
    cleared = next((row for row in of_month if row["day"] == day), None)
    if day in view.stale_days("clearing"):
        text = say("This day has a new case or starting state. The next run clears it.")
        visit.notices.append(("warning", text))
    statements = partial(view.page, "spot_statements", month)
    return visit.render(
        "market.html",
        say("Spot market, {day}", day=f"{day_name(day)} {day.year}"),
        day=day,
        month=month,
        days=[row["day"] for row in of_month],
        cleared=cleared,
        figures=cleared
        and [
            KeyFigure(say("Total cost"), cleared["total_cost"], remark=word(cleared["status"])),
            KeyFigure(say("Loads pay"), _net(accounts, "load", sign=-1)),
            KeyFigure(say("Units receive"), _net(accounts, "unit")),
            KeyFigure(say("Congestion rent"), _net(accounts, "congestion_rent")),
        ],
        accounts=visit.listing("accounts", accounts, size=20),
        flows=visit.listing("flows", view.peak_flows(day), size=10),
        statements=listing(visit.request.GET, "statements", statements, 20, ("month",)),
    )


def _net(accounts: Table, party: str, sign: int = 1) -> Decimal | None:
    """Add up one party's accounts. A day cleared with storage format 1 has no nets."""
    nets = [row["net"] for row in accounts.records() if row["party"] == party]
    return None if None in nets or not nets else sign * sum(nets, Decimal())
