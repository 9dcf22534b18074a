"""How much pooling and coefficients save in a month, for the group and across its subgroups."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from datetime import date, timedelta

from gridsettle.models.balancing.backtest import backtest, backtest_subgroups
from gridsettle.models.balancing.bids import HISTORY_DAYS
from gridsettle.models.balancing.error_cost import error_cost
from gridsettle.models.balancing.subgroups import (
    MOST_MEMBERS_FOR_ALL_SUBGROUPS,
    sample_subgroups,
    subgroup_count,
)
from gridsettle.schemas.group_series import GroupSeries
from gridsettle.schemas.group_study import Savings, SubgroupSaving
from gridsettle.schemas.market_time import month_end
from gridsettle.schemas.progress import Progress, no_progress

POOLED_SAMPLE = 1000
BACKTESTS = 247  # all that 8 members can form
BACKTESTS_IN_A_LARGE_GROUP = 40


def backtested_subgroups(members: int, method: str, most: int | None) -> list[tuple[int, ...]]:
    """The whole group is the last, if there are any."""
    if most is None:
        most = BACKTESTS if _is_small(members) else BACKTESTS_IN_A_LARGE_GROUP
    return sample_subgroups(members, 0 if method == "none" else most)


def savings(
    series: GroupSeries,
    month: date,
    method: str,
    most_backtests: int | None = None,
    progress: Progress = no_progress,
    executor: Executor | None = None,
) -> Savings:
    last = month_end(month)
    series = series.between(month - timedelta(HISTORY_DAYS), last)
    progress("Backtesting the group", 0, None)
    whole = backtest(series, month, last, method)
    members = len(series.member_ids)
    subgroups = backtested_subgroups(members, method, most_backtests)
    parts = [rows for rows in subgroups if len(rows) < members]
    results = backtest_subgroups(series, month, last, method, executor, progress, groups=parts)
    by_coefficients = [
        SubgroupSaving(result.member_ids, float(result.saving))
        for result in ([*results, whole] if subgroups else [])
        if result.saving is not None
    ]
    span = series.between(month, last)
    return Savings(
        method=method,
        uncorrected_cost=whole.uncorrected_cost,
        corrected_cost=whole.corrected_cost,
        by_day={day.day: day.uncorrected_cost - day.corrected_cost for day in whole.days},
        uncorrected_days=whole.notes,
        by_pooling=list(_pooling_savings(span.periods(span.is_complete))),
        by_coefficients=by_coefficients,
    )


def _is_small(members: int) -> bool:
    return members <= MOST_MEMBERS_FOR_ALL_SUBGROUPS


def _pooling_savings(series: GroupSeries) -> Iterator[SubgroupSaving]:
    ids: Sequence[str] = series.member_ids
    errors_mwh = (series.actual_mwh - series.forecast_mwh).T.copy()
    alone = error_cost(errors_mwh.T, series).sum(axis=0)
    most = subgroup_count(len(ids)) if _is_small(len(ids)) else POOLED_SAMPLE
    for rows in sample_subgroups(len(ids), most):
        if (apart := alone[list(rows)].sum()) > 0:
            together = error_cost(errors_mwh[list(rows)].sum(axis=0), series).sum()
            yield SubgroupSaving([ids[row] for row in rows], float(1 - together / apart))
