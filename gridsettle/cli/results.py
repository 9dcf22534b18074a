"""Commands that compute and print results."""

from datetime import UTC, date, datetime, timedelta
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from gridsettle.cli.options import (
    Format,
    FormatOption,
    HomeOption,
    checked_rules,
    day_option,
    month_option,
    open_home,
)

if TYPE_CHECKING:
    from gridsettle.store.home import Home


class TableName(StrEnum):
    MESSAGES = "messages"
    FINDINGS = "findings"
    DEADLINES = "deadlines"
    WAIVERS = "waivers"
    BASELINES = "baselines"
    ELIGIBILITY = "eligibility"
    READINESS = "readiness"
    EVENTS = "events"
    SETTLEMENT = "settlement"
    FLAGS = "flags"
    ACTS = "acts"
    CLEARINGS = "clearings"
    BUS_PRICES = "bus_prices"
    DISPATCH = "dispatch"
    PRICES = "prices"
    IMBALANCES = "imbalances"
    GAPS = "gaps"
    GROUPS = "groups"
    ALLOCATION = "allocation"
    BIDS = "bids"
    CONTROL = "control"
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
    from gridsettle.cli.output import tell
    from gridsettle.schemas.market_time import FIRST_DAY, month_end, month_start, moscow_day
    from gridsettle.services.intake import archiving
    from gridsettle.services.intake.deadlines import count_absent
    from gridsettle.store.warehouse import open_warehouse

    if [bool(day), bool(month), bool(first or last)].count(True) != 1:
        raise typer.BadParameter("Give one of --day, --month, or --from with --to.")
    first, last = day or month or first, day or (month_end(month) if month else last)
    if first is None or last is None or first > last:
        raise typer.BadParameter("Give both --from and --to, the earlier day first.")
    tomorrow = moscow_day(datetime.now(UTC)) + timedelta(1)
    if first < FIRST_DAY or first > tomorrow:
        raise typer.BadParameter(f"Days from {FIRST_DAY} to tomorrow can be run, and not {first}.")
    # A day still to come would stand as not ready.
    last = min(last, tomorrow)
    settled = open_home(home)
    registry = checked_rules(settled).rules.registry
    table = "allocation" if registry.members and not registry.terms else "settlement"
    position = settled.journal.end()
    run_days(settled, first, last)
    with open_warehouse(settled) as warehouse:
        taken = archiving.outcomes(
            warehouse, archiving.arrivals_after(warehouse, position, "inbox")
        )
        absent = count_absent(warehouse, registry, month_start(first), last, datetime.now(UTC))
    if registry.terms or registry.members:
        tell(f"Settled {first} to {last}. See `gridsettle show {table} --month {last:%Y-%m}`.")
    else:
        tell(f"Ran {first} to {last}. The registry has no contract or group to settle.")
    if absent:
        counts = ", ".join(f"{n} {kind} {status}" for (kind, status), n in sorted(absent.items()))
        tell(f"Owed messages that do not count: {counts}. See `gridsettle show deadlines`.")
    if taken and report_outcomes(taken):
        raise typer.Exit(1)


def run_days(home: "Home", first: date, last: date) -> None:
    from gridsettle.cli.output import showing_progress

    with showing_progress() as progress:
        progress("Starting Dagster", 0, None)
        from gridsettle.orchestration import runs
        from gridsettle.orchestration.resources import Site

        runs.run_days(Site(home.root, progress=progress), first, last)


def show(
    table: Annotated[TableName, typer.Argument()],
    month: Annotated[date | None, month_option(help="Only this month.")] = None,
    market: Annotated[str | None, typer.Option(help="Only this market's prices.")] = None,
    form: FormatOption = Format.TABLE,
    home: HomeOption = None,
) -> None:
    """Print a result table."""
    from gridsettle.cli.output import print_table, tell
    from gridsettle.ledger.rule_versions import RuleVersion
    from gridsettle.schemas.table import Table
    from gridsettle.services import results
    from gridsettle.store.up_to_date import open_up_to_date

    if market and table is not TableName.PRICES:
        raise typer.BadParameter("Only the table of prices takes --market.")
    shown = open_home(home)
    rules = RuleVersion.current(shown)
    with open_up_to_date(shown, rules) as warehouse:
        if table is TableName.DEADLINES:
            from gridsettle.services.intake.deadlines import contracts_in_force, deadline_table

            contracts = contracts_in_force(warehouse)
            rows, caveats = deadline_table(warehouse, contracts, month, datetime.now(UTC)), []
        elif table is TableName.FLAGS:
            from gridsettle.services.demand_response.flags import flag_caveats, flag_table

            rows, caveats = (
                flag_table(warehouse, rules.rules, month),
                flag_caveats(warehouse, month),
            )
        else:
            rows = results.result_table(warehouse, table, month)
            caveats = results.caveats(warehouse, table, month)
    if market:
        rows = Table(rows.columns, [row for row in rows.rows if row[-1] == market])
    print_table(rows, form)
    for caveat in caveats:
        tell(caveat)
