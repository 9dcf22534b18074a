"""What walk-forward bids would have cost, against bidding the forecasts as they are."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from functools import partial

import numpy as np

from gridsettle.models.balancing.bids import HISTORY_DAYS, bids
from gridsettle.models.balancing.error_cost import error_cost_units, money
from gridsettle.models.balancing.ridge import PAPER_ALPHA
from gridsettle.models.balancing.subgroups import MOST_MEMBERS_FOR_ALL_SUBGROUPS, all_subgroups
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.group_series import GroupSeries
from gridsettle.schemas.progress import Progress, no_progress

SUBGROUPS_PER_CHUNK = 8


@dataclass(frozen=True)
class DayCost:
    day: date
    uncorrected_cost: Decimal
    corrected_cost: Decimal


@dataclass(frozen=True)
class Backtest:
    """Totals are rounded once, so the rounded days may add up to a few kopecks more or less."""

    member_ids: Sequence[str]
    uncorrected_cost: Decimal
    corrected_cost: Decimal
    days: Sequence[DayCost]  # those with a complete period
    periods: int
    periods_left_out: int
    notes: Mapping[date, str]  # why a day was not corrected

    @property
    def saving(self) -> Decimal | None:
        """As a share of the uncorrected cost, if there was any."""
        if self.uncorrected_cost <= 0:
            return None
        return 1 - self.corrected_cost / self.uncorrected_cost


def backtest(
    series: GroupSeries,
    first: date,
    last: date,
    method: str,
    progress: Progress = no_progress,
    alpha: float | None = PAPER_ALPHA,
) -> Backtest:
    """Both costs start from the forecasts, whatever was really sold, over the complete periods."""
    issued = bids(series, first, last, method, progress, alpha)
    span = series.between(first, last)
    complete = span.is_complete
    span = span.periods(complete)
    actual_mwh = span.actual_mwh.sum(axis=1)
    sold_mwh = [span.forecast_mwh, issued.coefficients[complete] * span.forecast_mwh]
    imbalance_mwh = np.column_stack([actual_mwh - sold.sum(axis=1) for sold in sold_mwh])
    days, starts = np.unique(span.days, return_index=True)
    daily = np.add.reduceat(error_cost_units(imbalance_mwh, span), starts)
    uncorrected, corrected = map(money, daily.sum(axis=0))
    return Backtest(
        member_ids=tuple(series.member_ids),
        uncorrected_cost=uncorrected,
        corrected_cost=corrected,
        days=[
            DayCost(day, *map(money, costs))
            for day, costs in zip(days.tolist(), daily, strict=True)
        ],
        periods=len(span.times),
        periods_left_out=int((~complete).sum()),
        notes=issued.notes,
    )


@dataclass(frozen=True)
class SavingsSummary:
    """Over the groups that had a cost to save."""

    groups: int
    with_lower_cost: int
    mean: Decimal
    worst: Decimal


def savings_of(results: Sequence[Backtest]) -> SavingsSummary | None:
    shares = [result.saving for result in results if result.saving is not None]
    if not shares:
        return None
    mean = sum(shares, Decimal()) / len(shares)
    return SavingsSummary(len(shares), sum(share > 0 for share in shares), mean, min(shares))


def subgroups(members: int) -> list[tuple[int, ...]]:
    """The columns of every subgroup, or of a lone member."""
    if members > MOST_MEMBERS_FOR_ALL_SUBGROUPS:
        raise GridsettleError(
            f"Subgroups are backtested for up to {MOST_MEMBERS_FOR_ALL_SUBGROUPS} members, and "
            f"this group has {members}. Backtest the whole group, or register a smaller one."
        )
    return all_subgroups(members) or [(0,)]


def backtest_subgroups(
    series: GroupSeries,
    first: date,
    last: date,
    method: str,
    executor: Executor | None = None,
    progress: Progress = no_progress,
    alpha: float | None = PAPER_ALPHA,
    groups: Sequence[Sequence[int]] | None = None,
) -> list[Backtest]:
    """Each subgroup bids as if it stood alone. Without an executor the work is done here.

    `groups` are columns of the series; by default, every subgroup.
    """
    if groups is None:
        groups = subgroups(len(series.member_ids))
    chunks = [
        groups[start : start + SUBGROUPS_PER_CHUNK]
        for start in range(0, len(groups), SUBGROUPS_PER_CHUNK)
    ]
    needed = series.between(first - timedelta(HISTORY_DAYS), last)
    work = partial(_backtest_chunk, needed, first, last, method, alpha)
    results: list[Backtest] = []
    for chunk in executor.map(work, chunks) if executor else map(work, chunks):
        results += chunk
        progress("Backtesting subgroups", len(results), len(groups))
    return results


def _backtest_chunk(
    series: GroupSeries,
    first: date,
    last: date,
    method: str,
    alpha: float | None,
    groups: Sequence[Sequence[int]],
) -> list[Backtest]:
    return [
        backtest(series.members(columns), first, last, method, alpha=alpha) for columns in groups
    ]
