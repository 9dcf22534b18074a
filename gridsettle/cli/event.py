"""Calls an event, or calls it off."""

from datetime import date
from typing import Annotated

import typer

from gridsettle.api.demand_response import EventNotices
from gridsettle.cli.calling import opened
from gridsettle.cli.options import (
    ByOption,
    Format,
    FormatOption,
    HomeOption,
    day_option,
)
from gridsettle.cli.output import print_table, tell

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
    with opened(home) as caller:
        issued = caller.call_event(
            day, start_hour, zone=zone, objects=objects or (), hold=hold, by=by
        )
    _report(issued, form)


@app.command()
def cancel(
    day: DayOption, by: ByOption = None, form: FormatOption = Format.TABLE, home: HomeOption = None
) -> None:
    """Issue notices of no event. After 18:00 on the day before, they cancel nothing."""
    with opened(home) as caller:
        issued = caller.cancel_event(day, by=by)
    _report(issued, form)


def _report(issued: EventNotices, form: Format) -> None:
    if until := issued.held_until:
        tell(f"Held. `gridsettle serve` issues the notices at {until:%H:%M on %Y-%m-%d}.")
        return
    print_table(issued.notices, form)
    if "late" in issued.statuses:
        tell("The notices went out after 18:00 on the day before: they neither bind nor cancel.")
    if "unsent" in issued.statuses:
        tell("Some notices are not mailed yet, and do not bind until they are: gridsettle outbox")
    raise typer.Exit(int(bool(issued.statuses - {"accepted"})))
