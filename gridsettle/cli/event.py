"""Calls an event, or calls it off."""

from collections.abc import Mapping
from datetime import date, datetime, time, timedelta
from typing import TYPE_CHECKING, Annotated

import typer

from gridsettle.cli.options import (
    ByOption,
    Format,
    FormatOption,
    HomeOption,
    checked_rules,
    day_option,
    open_home,
    signer,
)
from gridsettle.schemas.errors import GridsettleError

if TYPE_CHECKING:
    from gridsettle.orchestration.resources import Site

app = typer.Typer(help="Call an event, or call it off.", no_args_is_help=True)

DayOption = Annotated[date, day_option(help="The delivery day.")]


@app.command()
def call(
    day: DayOption,
    start_hour: Annotated[int, typer.Option(min=1, max=24, help="Hour 1 is 00:00-01:00.")],
    zone: Annotated[int | None, typer.Option(min=1, max=2, help="Only this price zone.")] = None,
    objects: Annotated[
        list[str] | None, typer.Option("--object", help="Only this object; may be repeated.")
    ] = None,
    hold: Annotated[
        bool, typer.Option("--hold", help="Leave the notices to the schedule of `serve`.")
    ] = False,
    by: ByOption = None,
    form: FormatOption = Format.TABLE,
    home: HomeOption = None,
) -> None:
    """Issue event notices. Only objects that are declared ready are called.

    A later call for the same day replaces this one. With --zone or --object it changes only those.
    """
    from gridsettle.ledger.replay import open_ledger
    from gridsettle.orchestration.resources import Site
    from gridsettle.services.demand_response.events.event_calls import latest_call

    site = Site(open_home(home).root)
    rules = checked_rules(site.home)
    chosen = objects or [
        term.object_id
        for term in rules.rules.registry.terms
        if term.covers(day) and zone in (None, term.price_zone)
    ]
    if objects and zone:
        raise typer.BadParameter("Give --zone or --object, not both.")
    if not chosen:
        raise GridsettleError(f"No such object has a contract on {day}. Check the day.")
    with open_ledger(site.home, rules) as warehouse:
        earlier = latest_call(warehouse, day)
    kept = dict(earlier.start_hours) if earlier and (objects or zone) else {}
    _decide(site, day, kept | dict.fromkeys(chosen, start_hour), signer(by), hold, form)


@app.command()
def cancel(
    day: DayOption, by: ByOption = None, form: FormatOption = Format.TABLE, home: HomeOption = None
) -> None:
    """Issue notices of no event. After 18:00 on the day before, they cancel nothing."""
    from gridsettle.orchestration.resources import Site

    site = Site(open_home(home).root)
    checked_rules(site.home)
    _decide(site, day, {}, signer(by), False, form)


def _decide(
    site: "Site", day: date, start_hours: Mapping[str, int], by: str, hold: bool, form: Format
) -> None:
    from gridsettle.cli.output import print_table, tell
    from gridsettle.schemas.market_time import MOSCOW
    from gridsettle.services.demand_response.events import notices
    from gridsettle.services.demand_response.events.calling import call_event
    from gridsettle.store.warehouse import open_warehouse

    notice_at = site.rules().rules.settings.daily.notice_at
    scheduled = datetime.combine(day - timedelta(1), notice_at, MOSCOW)
    if hold and site.now() >= scheduled:
        raise GridsettleError(f"The notices for {day} were due at {notice_at:%H:%M}. Omit --hold.")
    call_event(site, day, start_hours, by, hold)
    if hold:
        tell(f"Held. `gridsettle serve` issues the notices at {scheduled:%H:%M on %Y-%m-%d}.")
        return
    with open_warehouse(site.home) as warehouse:
        issued = notices.latest_issued(warehouse, day)
    print_table(issued, form)
    statuses = {row["status"] for row in issued.records()}
    if start_hours and site.now() < datetime.combine(day - timedelta(1), time(17), MOSCOW):
        tell("warning: the adjustment hours are not over, and load can still be raised in them.")
    if "late" in statuses:
        tell("The notices went out after 18:00 on the day before: they neither bind nor cancel.")
    if "unsent" in statuses:
        tell("Some notices are not mailed yet, and do not bind until they are: gridsettle outbox")
    raise typer.Exit(int(bool(statuses - {"accepted"})))
