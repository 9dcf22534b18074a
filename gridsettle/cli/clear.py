"""Clears one case of the regional spot market into a folder."""

from collections.abc import Sequence
from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridsettle.api import clearing as api
from gridsettle.cli.options import Format, FormatOption, HomeOption, LanguageOption, day_option
from gridsettle.schemas.clearing.case import Security
from gridsettle.schemas.findings import Language

if TYPE_CHECKING:
    from gridsettle.schemas.clearing.outcome import Clearing

MOST_WARNINGS = 10


class DcModel(StrEnum):
    MATPOWER = "matpower"
    SERIES = "series"


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a number. Write it like 0.01.") from None


def clear(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="CASE",
            help="A case's tables, RTS-GMLC's folder, or a pglib-uc or MATPOWER file.",
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", file_okay=False, help="For the results.")],
    day: Annotated[date | None, day_option(help="The day to clear; RTS-GMLC needs it.")] = None,
    gap: Annotated[
        float,
        typer.Option(parser=_number, metavar="G", help="The relative gap to prove in each solve."),
    ] = 0.01,
    time_limit: Annotated[
        float | None, typer.Option(parser=_number, metavar="S", help="Seconds, over all solves.")
    ] = None,
    dc_model: Annotated[
        DcModel, typer.Option(help="How a branch's impedance gives its susceptance.")
    ] = DcModel.MATPOWER,
    decentralised: Annotated[
        list[str] | None, typer.Option(metavar="AREA", help="Decentralise it. May be repeated.")
    ] = None,
    joint: Annotated[
        bool, typer.Option("--joint", help="Also compare with one joint commitment.")
    ] = False,
    state: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Start from the day before's end state.")
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(
            metavar="ADDRESS",
            help="Pre-clear on this Dask cluster; by default a home's, and '' for none.",
        ),
    ] = None,
    form: FormatOption = Format.TABLE,
    home: HomeOption = None,
    security: Annotated[
        Security, typer.Option(help="With n-1, lines keep their limits after the loss of any one.")
    ] = Security.NONE,
    emergency_factor: Annotated[
        float, typer.Option(parser=_number, metavar="F", help="Multiplies the limits after a loss.")
    ] = 1,
    rounds: Annotated[
        int, typer.Option(metavar="N", help="The most times that provinces commit again.")
    ] = 3,
    enforce_lost_load: Annotated[
        bool,
        typer.Option("--enforce-lost-load", help="Commit again until the risk is within 5%."),
    ] = False,
    lang: LanguageOption = Language.EN,
) -> None:
    """Clear a day of the regional spot market, and print the comparison. Needs no home.

    Exit 1 if something is short.
    """
    from gridsettle.cli.output import print_table, showing_progress
    from gridsettle.reports.clearing.tables import comparison_table

    try:
        with showing_progress() as progress:
            clearing = api.clear(
                source,
                out,
                day=day,
                gap=gap,
                time_limit_s=time_limit,
                dc_model=dc_model.value,
                decentralised=decentralised or (),
                joint=joint,
                state=state,
                scheduler=scheduler,
                home=home,
                security=security,
                emergency_factor=emergency_factor,
                rounds=rounds,
                enforce_lost_load=enforce_lost_load,
                progress=progress,
                warn=_tell_warnings,
                language=lang,
            ).clearing
    except api.ArgumentError as error:
        option = error.argument.removesuffix("_s").replace("_", "-")
        raise typer.BadParameter(error.cause, param_hint=f"--{option}") from None
    print_table(comparison_table(clearing), form)
    _tell_outcome(clearing, out)
    raise typer.Exit(1 if clearing.shortages else 0)


def _tell_warnings(warnings: Sequence[str]) -> None:
    from gridsettle.cli.output import tell

    for warning in warnings[:MOST_WARNINGS]:
        tell(f"warning: {warning}")
    if unshown := len(warnings[MOST_WARNINGS:]):
        tell(f"warning: and {unshown} more about the case, in summary.json")


def _tell_outcome(clearing: "Clearing", out: Path) -> None:
    from gridsettle.cli.output import tell
    from gridsettle.reports.clearing.page import caveats
    from gridsettle.reports.clearing.shortages import shortage_lines
    from gridsettle.reports.clearing.tables import round_table

    proof = "" if clearing.gap is None else f", bound {clearing.bound}, gap {clearing.gap:.3%}"
    tell(f"Status {clearing.status}: total cost {clearing.total_cost}{proof}.")
    for each in round_table(clearing).records():
        outcome = f"at a cost of {each['added_cost']}" if each["kept"] else "which did not help"
        tell(
            f"Round {each['round']}, for {each['reason']}: up to {each['most_asked_mw']} MW more "
            f"from {each['provinces']} in periods {each['periods']}, {outcome}."
        )
    for line in (*caveats(clearing), *shortage_lines(clearing.shortages)):
        tell(line)
    tell(f"Report: {out / 'report.html'}")
