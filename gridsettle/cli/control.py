"""`gridsettle control`: load control by the ideal norm. It needs no home."""

from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any

import typer

from gridsettle.api import load_control
from gridsettle.cli import control_run
from gridsettle.cli.options import Format, FormatOption, LanguageOption, as_wrong_usage, parser_of
from gridsettle.cli.output import print_table, tell, tell_all
from gridsettle.schemas.feeds import DEFAULT_TIMEZONE
from gridsettle.schemas.findings import Language
from gridsettle.schemas.meter_export import Stamp


def _kwh(help: str, signed: bool = False) -> Any:
    parser = parser_of(lambda text: load_control.as_kwh(text, signed))
    return typer.Option(parser=parser, metavar="KWH", help=help)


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
    by_command: Annotated[bool, typer.Option("--by-command", help="What each delivered.")] = False,
    prices: Annotated[Path | None, _file("Show what each period's deviation cost.")] = None,
    lang: LanguageOption = Language.EN,
) -> None:
    """Steer a consumer's or a group's load to its plan: shed, hold or restore."""
    is_piped = str(readings) == "-"
    for is_wrong, cause in (
        (follow and by_period, "--follow prints every interval, so it takes no --by-period."),
        (follow and (by_command or prices), "--follow takes neither --by-command nor --prices."),
        (
            by_command and (by_period or prices),
            "--by-command takes neither --by-period nor --prices.",
        ),
        (by_command and not commands, "--by-command needs --commands."),
        (journal and not (follow and is_piped), "--journal is for --follow on standard input."),
        (idle is not None and (is_piped or not follow), "--idle is for --follow on a file."),
    ):
        if is_wrong:
            raise typer.BadParameter(cause)
    options = load_control.ControlOptions(
        plan=plan, tolerance=tolerance, limit=limit, correction=correction,
        interval=interval, period=period, shift=shift, stamp=stamp, timezone=timezone,
        plans=plans, commands=commands, loads=loads, chart=chart, on_warning=tell, language=lang,
    )  # fmt: skip
    with as_wrong_usage():
        if not follow:
            controlled = load_control.control(readings, prices=prices, **options)
            if by_command:
                print_table(controlled.delivery_table(), form)
                tell_all(f"warning: {gap}" for gap in controlled.gaps)
            else:
                control_run.print_decisions(controlled, by_period or bool(prices), form)
            return
        following = load_control.follow_control(
            readings, journal=journal, idle_seconds=idle, **options
        )
    raise typer.Exit(int(not control_run.print_as_decided(following, form)))
