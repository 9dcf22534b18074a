"""Day-ahead bids, walking forward: day D is bid from data up to D-2."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
from numpy.typing import NDArray

from gridsettle.models.balancing import auto
from gridsettle.models.balancing.day_grid import WINDOW_DAYS
from gridsettle.models.balancing.error_cost import ENERGY_PLACES
from gridsettle.models.balancing.fitting import members_without_data, usable_periods
from gridsettle.models.balancing.least_cost import quick_least_cost
from gridsettle.models.balancing.methods import (
    BID_BOUNDS,
    COEFFICIENT_PLACES,
    LAG_DAYS,
    LEAST_HISTORY_DAYS,
    Method,
)
from gridsettle.models.balancing.ridge import (
    LEAST_VALIDATION_DAYS,
    PAPER_ALPHA,
    quick_ridge,
    validated_alpha,
)
from gridsettle.schemas.group_series import Floats, GroupSeries, whole_units
from gridsettle.schemas.progress import Progress, no_progress

HISTORY_DAYS = auto.HISTORY_DAYS  # nothing before D - HISTORY_DAYS changes day D's bid
FIT_DAYS = 28  # of `ridge` and `cost`
BID_PLACES = 3
DAYS_AT_ONCE = 183  # of `auto`, whose memory grows with the square of the days


@dataclass(frozen=True)
class Bids:
    """Periods by members. NaN where a member has no forecast."""

    times: NDArray[np.datetime64]
    days: NDArray[np.datetime64]
    coefficients: Floats
    bid_mwh: Floats
    notes: Mapping[date, str]  # why a day's coefficients, or some of them, are 1


def bids(
    series: GroupSeries,
    first: date,
    last: date,
    method: str,
    progress: Progress = no_progress,
    alpha: float | None = PAPER_ALPHA,
) -> Bids:
    """A day's bid does not depend on which other days are asked for.

    `alpha` is that of `ridge`; None chooses it each day by validation.
    """
    span = series.between(first, last)
    coefficients, notes = _coefficients(series, span, Method(method), alpha, progress)
    coefficients = coefficients.clip(*BID_BOUNDS).round(COEFFICIENT_PLACES)
    coefficients[np.isnan(span.forecast_mwh)] = np.nan
    return Bids(span.times, span.days, coefficients, _bid_mwh(span, coefficients), notes)


def _coefficients(
    series: GroupSeries, span: GroupSeries, method: Method, alpha: float | None, progress: Progress
) -> tuple[Floats, dict[date, str]]:
    coefficients = np.ones(span.forecast_mwh.shape)
    if method is Method.NONE:
        return coefficients, dict.fromkeys(np.unique(span.days).tolist(), "the method is none")
    usable = series.periods(usable_periods(series, method))
    notes = _too_little_history(series, usable, span, method)
    days = [day for day in np.unique(span.days).tolist() if day not in notes]
    if method is Method.AUTO:
        for start in range(0, len(days), DAYS_AT_ONCE):
            batch = days[start : start + DAYS_AT_ONCE]
            known = series.between(batch[0] - timedelta(HISTORY_DAYS), batch[-1])
            wanted = np.array(batch, "datetime64[D]")
            found = auto.auto_coefficients(known)
            coefficients[np.isin(span.days, wanted)] = found[np.isin(known.days, wanted)]
            progress("Bidding days", start + len(batch), len(days))
        return coefficients, _lacking_forecasts(span) | notes
    for done, day in enumerate(days, 1):
        known = usable.between(*_window(day, FIT_DAYS))
        periods = span.days == np.datetime64(day)
        if method is Method.COST:
            coefficients[periods] = quick_least_cost(known)
        elif alpha or len(np.unique(known.days[known.is_complete])) >= LEAST_VALIDATION_DAYS:
            chosen = alpha or validated_alpha(known, BID_BOUNDS)
            coefficients[periods] = quick_ridge(known, chosen, BID_BOUNDS)
        else:
            notes[day] = (
                f"too little history: validation needs {LEAST_VALIDATION_DAYS} days with every "
                "member's output and prices"
            )
        progress("Bidding days", done, len(days))
    return coefficients, notes


def _window(day: date, days: int) -> tuple[date, date]:
    return day - timedelta(LAG_DAYS + days - 1), day - timedelta(LAG_DAYS)


def _too_little_history(
    series: GroupSeries, usable: GroupSeries, span: GroupSeries, method: Method
) -> dict[date, str]:
    usable_days = np.unique(usable.days)
    needs = "every member's output" + ("" if method is Method.RIDGE else " and prices")
    notes = {}
    for day in np.unique(span.days).tolist():
        first, last = _window(day, WINDOW_DAYS if method is Method.AUTO else FIT_DAYS)
        found = ((usable_days >= np.datetime64(first)) & (usable_days <= np.datetime64(last))).sum()
        if found < LEAST_HISTORY_DAYS:
            notes[day] = (
                f"too little history: {method} needs {LEAST_HISTORY_DAYS} days with {needs} "
                f"from {first} to {last}, and has {found}"
            )
            if not found and (silent := members_without_data(series.between(first, last))):
                everyone = len(silent) == len(series.member_ids)
                notes[day] += "" if everyone else f"; there is no data for {', '.join(silent)}"
    return notes


def _lacking_forecasts(span: GroupSeries) -> dict[date, str]:
    notes = {}
    missing = np.isnan(span.forecast_mwh)
    for day in np.unique(span.days[missing.any(axis=1)]):
        gaps = missing[span.days == day]
        name, *others = (span.member_ids[int(at)] for at in np.flatnonzero(gaps.any(axis=0)))
        notes[day.item()] = (
            f"no correction in {gaps.any(axis=1).sum()} of {len(gaps)} periods, which lack a "
            f"forecast of {name}" + (f" or of {len(others)} more" if others else "")
        )
    return notes


def _bid_mwh(span: GroupSeries, coefficients: Floats) -> Floats:
    """In whole units, so that a half rounds away from zero, as everywhere else."""
    share = whole_units(np.nan_to_num(coefficients), COEFFICIENT_PLACES)
    forecast, contracted = (
        whole_units(np.nan_to_num(mwh), ENERGY_PLACES)
        for mwh in (span.forecast_mwh, span.contracted_mwh)
    )
    if max(np.abs(forecast).max(initial=0), np.abs(contracted).max(initial=0)) > 10**12:
        forecast, contracted = forecast.astype(object), contracted.astype(object)  # past 64 bits
    exact = share * forecast - contracted * 10**COEFFICIENT_PLACES
    step = 10 ** (COEFFICIENT_PLACES + ENERGY_PLACES - BID_PLACES)
    rounded = np.sign(exact) * ((np.abs(exact) + step // 2) // step)
    return np.where(np.isnan(coefficients), np.nan, rounded.astype(float) / 10**BID_PLACES)
