"""Fits a balancing group's coefficients, and tries them on days that they have not seen."""

from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from gridsettle.api import groups
from gridsettle.cli import group_data
from gridsettle.cli.options import Format, FormatOption, HomeOption, as_wrong_usage, day_option
from gridsettle.cli.output import print_table, showing_progress, tell_all
from gridsettle.models.balancing.methods import Method


class FitMethod(StrEnum):
    RIDGE = "ridge"
    COST = "cost"


GroupArgument = Annotated[str, typer.Argument(metavar="GROUP", help="As in members.csv.")]
FromOption = Annotated[date, day_option("--from", help="The first day.")]
ToOption = Annotated[date, day_option("--to", help="The last day.")]
AlphaOption = Annotated[
    str | None,
    typer.Option(metavar="NUMBER|validate", help="How hard ridge pulls to 1; by default 100000."),
]


def fit(
    group: GroupArgument,
    first: FromOption,
    last: ToOption,
    method: Annotated[FitMethod, typer.Option(help="Least squares, or least cost.")],
    alpha: AlphaOption = None,
    bounds: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="LOW HIGH", help="By default none for ridge, and 0.8 1.2 for cost."),
    ] = None,
    form: FormatOption = Format.TABLE,
    home: HomeOption = None,
) -> None:
    """Fit one coefficient for each member to past days."""
    series = group_data.series_of(home, group)
    with as_wrong_usage(), showing_progress() as progress:
        table, notes = groups.fit(series, first, last, method.value, alpha, bounds, progress)
    print_table(table, form)
    tell_all(notes)


def backtest(
    group: GroupArgument,
    first: FromOption,
    last: ToOption,
    method: Annotated[Method, typer.Option(help="How each day's bid is corrected.")] = Method.AUTO,
    subgroups: Annotated[
        bool, typer.Option("--subgroups", help="Every group of two or more of up to 12 members.")
    ] = False,
    alpha: AlphaOption = None,
    workers: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Local processes; by default one a core."),
    ] = None,
    form: FormatOption = Format.TABLE,
    home: HomeOption = None,
) -> None:
    """Bid each day from data up to two days before it, and compare the cost with no correction."""
    series, folder = group_data.series_of(home, group), home or Path()
    with as_wrong_usage(), showing_progress() as progress:
        table, notes = groups.backtest(
            series, first, last, method, subgroups, alpha, workers, folder, progress
        )
    print_table(table, form)
    tell_all(notes)
