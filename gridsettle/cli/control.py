"""`gridsettle control`: load control by the ideal norm. It needs no home."""

from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any

import typer

from gridsettle.cli.options import Format, FormatOption
from gridsettle.schemas.feeds import DEFAULT_TIMEZONE
from gridsettle.schemas.load_control import DEFAULT_GROUP, WHOLE, ControlRules, Plan
from gridsettle.schemas.meter_export import Stamp


def _kwh(help: str, signed: bool = False) -> Any:
    def parse(text: str) -> Decimal:
        from gridsettle.parsers.load_control.tables import volume

        try:
            return volume("kwh", signed).parse(text)
        except ValueError as error:
            raise typer.BadParameter(str(error)) from None

    return typer.Option(parser=parse, metavar="KWH", help=help)


def _file(help: str) -> Any:
    return typer.Option(metavar="FILE", help=help)


def control(
    readings: Annotated[Path, typer.Argument(metavar="READINGS", help="A table, or - for stdin.")],
    plan: Annotated[Decimal | None, _kwh("The energy bought for each period.")] = None,
    tolerance: Annotated[Decimal | None, _kwh("Half the corridor's width.")] = None,
    limit: Annotated[Decimal | None, _kwh("The most that a period may use.")] = None,
    correction: Annotated[Decimal | None, _kwh("Commanded; negative to unload.", True)] = None,
    interval: Annotated[int, typer.Option(metavar="MIN", min=1, help="Between readings.")] = 3,
    period: Annotated[int, typer.Option(metavar="MIN", min=1, max=1440, help="Settled.")] = 60,
    plans: Annotated[Path | None, _file("Plans by period and member, for --plan.")] = None,
    commands: Annotated[Path | None, _file("Dispatch commands.")] = None,
    loads: Annotated[Path | None, _file("Switchable loads.")] = None,
    shift: Annotated[bool, typer.Option(help="Aim a tolerance beyond a command.")] = True,
    stamp: Annotated[
        Stamp | None, typer.Option(help="Which end of its interval a reading's time marks.")
    ] = None,
    timezone: Annotated[str, typer.Option(help="Of times without an offset.")] = DEFAULT_TIMEZONE,
    by_period: Annotated[bool, typer.Option("--by-period", help="A row for each period.")] = False,
    chart: Annotated[Path | None, _file("Write a page with the chart.")] = None,
    follow: Annotated[bool, typer.Option("--follow", help="Decide as readings come.")] = False,
    journal: Annotated[Path | None, _file("Keeps followed stdin for a restart.")] = None,
    idle: Annotated[
        float | None, typer.Option(metavar="SECONDS", min=0, help="Stop once the file is so quiet.")
    ] = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Steer a consumer's or a group's load to its plan: shed, hold or restore."""
    from zoneinfo import ZoneInfo

    from gridsettle.cli import control_run
    from gridsettle.cli.control_setup import Setup

    try:
        zone = ZoneInfo(timezone)
    except (KeyError, ValueError, OSError):
        raise typer.BadParameter(f"--timezone takes a name such as {DEFAULT_TIMEZONE}.") from None
    is_piped = str(readings) == "-"
    for is_wrong, cause in (
        (period % interval, f"--period {period} is no whole number of intervals of {interval}."),
        (follow and by_period, "--follow prints every interval, so it takes no --by-period."),
        (journal and not (follow and is_piped), "--journal is for --follow on standard input."),
        (idle is not None and (is_piped or not follow), "--idle is for --follow on a file."),
        (
            plans and any(each is not None for each in (plan, tolerance, limit, correction)),
            "With --plans, the plan, tolerance, limit and correction stand in that file.",
        ),
    ):
        if is_wrong:
            raise typer.BadParameter(cause)
    rules = ControlRules(interval, period, shift, stamp or Stamp.START)
    planned = plans or _stated_plan(plan, tolerance, limit, correction)
    setup = Setup(rules, stamp is None, zone, planned, commands, loads, chart)
    if not follow:
        control_run.replay(setup, readings, by_period, form)
    elif not control_run.follow(setup, readings, journal, idle, form):
        raise typer.Exit(1)


def _stated_plan(
    plan: Decimal | None,
    tolerance: Decimal | None,
    limit: Decimal | None,
    correction: Decimal | None,
) -> Plan:
    if plan is None or tolerance is None:
        raise typer.BadParameter("Give --plan and --tolerance, or a file of them with --plans.")
    if limit is not None and tolerance > limit:
        raise typer.BadParameter(f"--tolerance {tolerance} is larger than --limit {limit}.")
    commanded = correction or Decimal(0)
    return Plan("--plan", None, DEFAULT_GROUP, WHOLE, None, plan, tolerance, limit, commanded)
