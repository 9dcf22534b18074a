"""Fits a balancing group's coefficients, and tries them on days that they have not seen."""

import math
from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridsettle.cli.options import Format, FormatOption, HomeOption, day_option
from gridsettle.models.balancing.methods import (
    COEFFICIENT_PLACES,
    HIGHEST,
    LEAST_HISTORY_DAYS,
    LOWEST,
    Method,
)

if TYPE_CHECKING:
    from gridsettle.models.balancing.backtest import Backtest
    from gridsettle.models.balancing.fitting import Fit, Times
    from gridsettle.schemas.group_series import GroupSeries

NAMES_SHOWN = 10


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
    from gridsettle.cli import group_data
    from gridsettle.cli.output import print_table, showing_progress, tell
    from gridsettle.models.balancing import fitting
    from gridsettle.schemas.table import Table

    _check_days(first, last)
    weight = _alpha(alpha, method)
    if bounds and not 0 <= bounds[0] <= 1 <= bounds[1] < math.inf:
        raise typer.BadParameter(
            "LOW must be from 0 to 1, and HIGH 1 or more.", param_hint="--bounds"
        )
    series = group_data.series_of(home, group).between(first, last)
    with showing_progress() as progress:
        progress("Fitting", 0, None)
        found = fitting.fit(
            series, Method.RIDGE if method is FitMethod.RIDGE else Method.COST, weight, bounds
        )
    coefficients = (Decimal(f"{c:z.{COEFFICIENT_PLACES}f}") for c in found.coefficients)
    rows = list(zip(series.member_ids, coefficients, strict=True))
    print_table(Table(["member_id", "coefficient"], rows), form)
    for line in _fit_summary(found, series, first, last):
        tell(line)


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
    from gridsettle.cli import group_data
    from gridsettle.cli.output import print_table, showing_progress, tell
    from gridsettle.executors import executor_if_needed, usable_cores, worker_settings_in
    from gridsettle.models.balancing import backtest as trials
    from gridsettle.schemas.errors import GridsettleError
    from gridsettle.schemas.table import Table

    _check_days(first, last)
    weight = _alpha(alpha, method)
    series = group_data.series_of(home, group)
    with showing_progress() as progress:
        if subgroups:
            settings = worker_settings_in(home or Path())
            with executor_if_needed(settings, workers or usable_cores()) as executor:
                results = trials.backtest_subgroups(
                    series, first, last, method, executor, progress, weight
                )
        else:
            results = [trials.backtest(series, first, last, method, progress, weight)]
    span = series.between(first, last)
    if not any(result.periods for result in results):
        lines = [f"No period from {first} to {last} has every member's output and prices."]
        lines += _silent_members(span) if len(span.times) else []
        raise GridsettleError(" ".join([*lines, "Ingest what is missing, or choose other days."]))
    rows = [
        ("+".join(r.member_ids), r.uncorrected_cost, r.corrected_cost)
        if r.periods
        else ("+".join(r.member_ids), None, None)
        for r in results
    ]
    print_table(Table(["members", "uncorrected_cost", "corrected_cost"], rows), form)
    for line in _backtest_summary(results, span, method, first, last):
        tell(line)


def _check_days(first: date, last: date) -> None:
    if last < first:
        raise typer.BadParameter(f"{last} is before --from, {first}.", param_hint="--to")


def _alpha(text: str | None, method: str) -> float | None:
    """None asks for validation."""
    from gridsettle.models.balancing.ridge import PAPER_ALPHA

    if text is None:
        return PAPER_ALPHA
    if method != Method.RIDGE:
        raise typer.BadParameter("Only --method ridge has one.", param_hint="--alpha")
    if text == "validate":
        return None
    try:
        alpha = float(text)
    except ValueError:
        alpha = math.nan
    if not 0 < alpha < math.inf:
        raise typer.BadParameter("Give a number above 0, or validate.", param_hint="--alpha")
    return alpha


def _fit_summary(found: "Fit", series: "GroupSeries", first: date, last: date) -> Iterator[str]:
    if not found.periods:
        yield f"Too little history: no period from {first} to {last} is usable, so all are 1."
    else:
        alpha = f", with alpha {found.alpha:.10g}" if found.alpha else ""
        yield f"Fitted to {found.periods} periods of {found.days} days{alpha}."
        yield from _absent_days(series, first, last)
    if found.corrected_cost is not None:
        yield (
            f"There the cost goes from {found.uncorrected_cost} to {found.corrected_cost}. "
            "That is hindsight: `gridsettle group backtest` shows what carries over."
        )
    yield from _left_out("that lack a figure", found.incomplete, series)
    yield from _left_out("whose shortfall price is under the surplus price", found.inverted, series)
    if len(series.times):
        yield from _silent_members(series)
    if 0 < found.days < LEAST_HISTORY_DAYS:
        yield f"warning: too little history to bid on; bids need {LEAST_HISTORY_DAYS} days."
    outside = zip(series.member_ids, found.outside_bid_bounds, strict=True)
    if names := [member_id for member_id, is_outside in outside if is_outside]:
        yield f"warning: outside {LOWEST}-{HIGHEST}, which no issued bid leaves: {_some(names)}."


def _backtest_summary(
    results: Sequence["Backtest"], span: "GroupSeries", method: Method, first: date, last: date
) -> Iterator[str]:
    from gridsettle.models.balancing.backtest import savings_of
    from gridsettle.models.balancing.least_cost import is_inverted

    whole = results[-1]
    if whole.saving is not None:
        yield f"{method} saves the group {whole.saving:z.1%} over {whole.periods} periods."
    if len(results) > 1 and (savings := savings_of(results)):
        yield (
            f"The cost is lower in {savings.with_lower_cost} of {savings.groups} subgroups. "
            f"The mean saving is {savings.mean:z.1%}, and the worst {savings.worst:z.1%}."
        )
    yield from _absent_days(span, first, last)
    yield from _left_out("that lack a figure", span.times[~span.is_complete], span)
    yield from _silent_members(span)
    if method is Method.COST and (inverted := _moments(span.times[is_inverted(span)], span)):
        yield f"Costed but not fitted to, as shortfall is under surplus: {_some(inverted)}."
    if method is not Method.NONE:
        notes = sorted(whole.notes.items())
        yield from (f"{day}: {note}." for day, note in notes[:3])
        if len(notes) > 3:
            yield f"Also not corrected in full: {_some([str(day) for day, _ in notes[3:]])}."


def _absent_days(span: "GroupSeries", first: date, last: date) -> Iterator[str]:
    present = set(span.days.tolist())
    days = (first + timedelta(n) for n in range((last - first).days + 1))
    if absent := [str(day) for day in days if day not in present]:
        yield f"Days without any data: {_some(absent)}."


def _silent_members(span: "GroupSeries") -> list[str]:
    from gridsettle.models.balancing.fitting import members_without_data

    silent = members_without_data(span)
    return [f"There is no data for {_some(silent)}."] if silent else []


def _left_out(why: str, times: "Times", series: "GroupSeries") -> Iterator[str]:
    if len(times):
        yield f"Periods left out {why} ({len(times)}): {_some(_moments(times, series))}."


def _moments(times: "Times", series: "GroupSeries") -> list[str]:
    """By the market's clock, with the offset that tells a repeated hour from its twin."""
    moments = []
    for place in series.times.searchsorted(times):
        clock = datetime.fromisoformat(str(series.days[place]))
        clock += timedelta(minutes=int(series.minutes_of_day[place]))
        offset = clock - datetime.fromisoformat(str(series.times[place]))
        moments.append(clock.replace(tzinfo=timezone(offset)).isoformat(timespec="minutes"))
    return moments


def _some(names: Sequence[str]) -> str:
    more = len(names) - NAMES_SHOWN
    return ", ".join(names[:NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")
