"""What the manager of a balancing group asks: coefficients, backtests and the month's study."""

from __future__ import annotations

import math
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from gridsettle.api import values
from gridsettle.api.base import HomeBase
from gridsettle.api.failures import explaining_failures
from gridsettle.api.values import Day, Month, PathLike
from gridsettle.models.balancing.methods import COEFFICIENT_PLACES, Method
from gridsettle.schemas.errors import GridsettleError, OptionError
from gridsettle.schemas.progress import Progress, no_progress
from gridsettle.schemas.table import Table

if TYPE_CHECKING:
    from gridsettle.schemas.group_series import GroupSeries
    from gridsettle.schemas.group_study import GroupStudy
    from gridsettle.services.balancing.studies import GroupReport


class Trial(NamedTuple):
    """The table of a fit or a backtest, and sentences on what it found and left out."""

    table: Table
    notes: list[str]


class GroupMethods(HomeBase):
    """The methods of `Home` behind `gridsettle group`."""

    @explaining_failures()
    def group_series(self, group: str) -> GroupSeries:
        """Return a group's forecasts, output and prices by period, brought up to date."""
        from gridsettle.services.balancing.groups import group_series
        from gridsettle.services.balancing.studies import open_imbalances

        with open_imbalances(self._context) as warehouse:
            return group_series(warehouse, group)

    def fit_group(
        self,
        group: str,
        first: Day,
        last: Day,
        method: str,
        *,
        alpha: float | str | None = None,
        bounds: tuple[float, float] | None = None,
    ) -> Trial:
        """Fit one coefficient for each member to past days, by `ridge` or by `cost`.

        `alpha` is how hard ridge pulls to 1: a number, or `validate`.
        """
        series = self.group_series(group)
        return fit(series, first, last, method, alpha, bounds, self._context.progress)

    def backtest_group(
        self,
        group: str,
        first: Day,
        last: Day,
        method: str = "auto",
        *,
        subgroups: bool = False,
        alpha: float | str | None = None,
        workers: int | None = None,
    ) -> Trial:
        """Bid each day from data up to two days before, and compare the cost with no correction."""
        series, progress = self.group_series(group), self._context.progress
        return backtest(
            series, first, last, method, subgroups, alpha, workers, self.folder, progress
        )

    @explaining_failures()
    def study_group(self, group: str, month: Month) -> GroupStudy:
        """Return each member's accuracy, cost under each rule, cheapest subgroup and revenue."""
        from gridsettle.services.balancing.studies import open_imbalances, study_month

        with open_imbalances(self._context) as warehouse:
            return study_month(warehouse, group, values.as_month(month), self._context.progress)[1]

    @explaining_failures()
    def study_subgroups(self, group: str, month: Month) -> Table:
        """Return each member's cost and premium revenue in every subgroup, for up to 12 members."""
        from gridsettle.models.balancing.study import subgroup_revenues
        from gridsettle.reports.group.tables import subgroup_table
        from gridsettle.services.balancing.studies import month_series, open_imbalances

        with open_imbalances(self._context) as warehouse:
            series, settled = month_series(warehouse, group, values.as_month(month))
        if left_out := settled.periods_left_out:
            self._context.warn(f"Periods left out: {left_out} of {left_out + settled.periods}.")
        return subgroup_table(subgroup_revenues(series, settled))

    @explaining_failures()
    def report_group(
        self,
        group: str,
        month: Month,
        *,
        method: str | None = None,
        subgroups: int | None = None,
        periods: bool = True,
        out: PathLike | None = None,
        language: str = "en",
    ) -> GroupReport:
        """Write the month as an HTML page and a statement for each member.

        At most `subgroups` are backtested. `periods` lists every period in the statements.
        """
        from gridsettle.services.balancing.studies import write_report

        chosen = None if method is None else values.chosen(Method, method, "--method")
        first_day, folder = values.as_month(month), values.path_if_any(out)
        with values.in_language(language):
            return write_report(self._context, group, first_day, chosen, subgroups, periods, folder)


def fit(
    series: GroupSeries,
    first: Day,
    last: Day,
    method: str,
    alpha: float | str | None = None,
    bounds: tuple[float, float] | None = None,
    progress: Progress = no_progress,
) -> Trial:
    """Do what `Home.fit_group` does, on a series that is already read."""
    from gridsettle.models.balancing import fitting
    from gridsettle.services.balancing.fit_notes import fit_notes

    days, weight = _days(first, last), _alpha(alpha, method)
    if method not in (Method.RIDGE, Method.COST):
        raise OptionError("--method", f"{method!r} is neither ridge nor cost.")
    if bounds and not 0 <= bounds[0] <= 1 <= bounds[1] < math.inf:
        raise OptionError("--bounds", "LOW must be from 0 to 1, and HIGH 1 or more.")
    span = series.between(*days)
    progress("Fitting", 0, None)
    found = fitting.fit(
        span, Method.RIDGE if method == Method.RIDGE else Method.COST, weight, bounds
    )
    coefficients = (Decimal(f"{c:z.{COEFFICIENT_PLACES}f}") for c in found.coefficients)
    rows = list(zip(span.member_ids, coefficients, strict=True))
    return Trial(Table(["member_id", "coefficient"], rows), list(fit_notes(found, span, *days)))


def backtest(
    series: GroupSeries,
    first: Day,
    last: Day,
    method: str,
    subgroups: bool = False,
    alpha: float | str | None = None,
    workers: int | None = None,
    home: Path | None = None,
    progress: Progress = no_progress,
) -> Trial:
    """Do what `Home.backtest_group` does, on a series that is already read."""
    from gridsettle.executors import executor_if_needed, usable_cores, worker_settings_in
    from gridsettle.models.balancing import backtest as trials
    from gridsettle.services.balancing.fit_notes import backtest_notes, silent_members

    days, chosen = _days(first, last), values.chosen(Method, method, "--method")
    weight = _alpha(alpha, chosen)
    if subgroups:
        with executor_if_needed(worker_settings_in(home), workers or usable_cores()) as executor:
            results = trials.backtest_subgroups(series, *days, chosen, executor, progress, weight)
    else:
        results = [trials.backtest(series, *days, chosen, progress, weight)]
    span = series.between(*days)
    if not any(result.periods for result in results):
        lines = [f"No period from {days[0]} to {days[1]} has every member's output and prices."]
        lines += silent_members(span) if len(span.times) else []
        raise GridsettleError(" ".join([*lines, "Ingest what is missing, or choose other days."]))
    rows = [
        ("+".join(r.member_ids), r.uncorrected_cost, r.corrected_cost)
        if r.periods
        else ("+".join(r.member_ids), None, None)
        for r in results
    ]
    table = Table(["members", "uncorrected_cost", "corrected_cost"], rows)
    return Trial(table, list(backtest_notes(results, span, chosen, *days)))


def _days(first: Day, last: Day) -> tuple[date, date]:
    since, until = values.as_day(first), values.as_day(last)
    if until < since:
        raise OptionError("--to", f"{until} is before --from, {since}.")
    return since, until


def _alpha(given: float | str | None, method: str) -> float | None:
    """Return ridge's weight, or None if it is to be found by validation."""
    from gridsettle.models.balancing.ridge import PAPER_ALPHA

    if given is None:
        return PAPER_ALPHA
    if method != Method.RIDGE:
        raise OptionError("--alpha", "Only --method ridge has one.")
    if given == "validate":
        return None
    try:
        alpha = float(given)
    except ValueError:
        alpha = math.nan
    if not 0 < alpha < math.inf:
        raise OptionError("--alpha", "Give a number above 0, or validate.")
    return alpha
