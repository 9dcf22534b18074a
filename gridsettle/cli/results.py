"""Commands that compute and print results."""

from datetime import date
from enum import StrEnum
from typing import Annotated

import typer

from gridsettle.api.results import days_to_run
from gridsettle.cli.calling import opened
from gridsettle.cli.options import (
    Format,
    FormatOption,
    HomeOption,
    as_wrong_usage,
    day_option,
    month_option,
)
from gridsettle.cli.output import print_table, tell, tell_all
from gridsettle.schemas.clock import system_clock
from gridsettle.schemas.table import Table


class TableName(StrEnum):
    MESSAGES = "messages"
    FINDINGS = "findings"
    DEADLINES = "deadlines"
    WAIVERS = "waivers"
    DECISIONS = "decisions"
    BASELINES = "baselines"
    ELIGIBILITY = "eligibility"
    READINESS = "readiness"
    EVENTS = "events"
    SETTLEMENT = "settlement"
    MONTH_SO_FAR = "month_so_far"
    FLAGS = "flags"
    ACTS = "acts"
    CLEARINGS = "clearings"
    BUS_PRICES = "bus_prices"
    DISPATCH = "dispatch"
    FLOWS = "flows"
    SPOT_ACCOUNTS = "spot_accounts"
    SPOT_STATEMENTS = "spot_statements"
    PRICES = "prices"
    IMBALANCES = "imbalances"
    GAPS = "gaps"
    GROUPS = "groups"
    ALLOCATION = "allocation"
    BIDS = "bids"
    CONTROL = "control"
    POLLS = "polls"
    METER_READINGS = "meter_readings"
    TRADES = "trades"
    STATEMENTS = "statements"


def run(
    day: Annotated[date | None, day_option(help="Its month, through this day.")] = None,
    month: Annotated[date | None, month_option(help="A whole month.")] = None,
    first: Annotated[date | None, day_option("--from", help="The first day of a range.")] = None,
    last: Annotated[date | None, day_option("--to", help="Its last day.")] = None,
    home: HomeOption = None,
) -> None:
    """Take in the inbox, and compute the days asked for and all that has gone stale."""
    from gridsettle.cli.intake import report_outcomes

    with as_wrong_usage():
        days_to_run(system_clock(), day, month, first, last)
    with opened(home) as settled:
        done = settled.run(day=day, month=month, first=first, last=last)
    days = f"{done.first} to {done.last}"
    if table := done.settled_table:
        tell(f"Settled {days}. See `gridsettle show {table} --month {done.last:%Y-%m}`.")
    else:
        tell(f"Ran {days}. The registry has no contract or group to settle.")
    if absent := done.absent_messages:
        counts = ", ".join(f"{n} {kind} {status}" for (kind, status), n in absent.items())
        tell(f"Owed messages that do not count: {counts}. See `gridsettle show deadlines`.")
    if done.files and report_outcomes(done.files):
        raise typer.Exit(1)


def status(form: FormatOption = Format.TABLE, home: HomeOption = None) -> None:
    """List what is stale, and why. Nothing is built."""
    with opened(home, with_progress=False) as asked:
        stale = asked.status()
    if stale or form is not Format.TABLE:
        print_table(Table(("target", "key", "reason"), stale), form)
    else:
        tell("Nothing is stale.")


def show(
    table: Annotated[TableName, typer.Argument()],
    month: Annotated[date | None, month_option(help="Only this month.")] = None,
    market: Annotated[str | None, typer.Option(help="Only this market's prices.")] = None,
    form: FormatOption = Format.TABLE,
    home: HomeOption = None,
    statuses: Annotated[
        list[str] | None,
        typer.Option(
            "--status", metavar="STATUS", help="Only such deadlines or messages. Repeatable."
        ),
    ] = None,
) -> None:
    """Print a result table."""
    with opened(home, with_progress=False) as shown:
        rows, caveats = shown.show(table.value, month=month, market=market, status=statuses or ())
    print_table(rows, form)
    tell_all(caveats)
