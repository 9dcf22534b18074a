"""One coefficient for each member, fitted to past days, with what was left out and why."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from gridsettle.models.balancing.error_cost import exact_error_cost
from gridsettle.models.balancing.least_cost import fit_least_cost, is_inverted
from gridsettle.models.balancing.methods import BID_BOUNDS, COEFFICIENT_PLACES, Bounds, Method
from gridsettle.models.balancing.ridge import PAPER_ALPHA, fit_ridge, validated_alpha
from gridsettle.schemas.group_series import Floats, GroupSeries

Times = NDArray[np.datetime64]


@dataclass(frozen=True)
class Fit:
    coefficients: Floats
    alpha: float | None
    periods: int
    days: int
    incomplete: Times  # left out for want of a figure
    inverted: Times  # left out, as the shortfall price is under the surplus price
    members_without_data: Sequence[str]
    # Of the fitted periods that have prices, so they flatter. None if there are none.
    uncorrected_cost: Decimal | None = None
    corrected_cost: Decimal | None = None

    @property
    def outside_bid_bounds(self) -> NDArray[np.bool_]:
        return (self.coefficients < BID_BOUNDS[0]) | (self.coefficients > BID_BOUNDS[1])


def usable_periods(series: GroupSeries, method: Method) -> NDArray[np.bool_]:
    if method is Method.RIDGE:
        return series.has_output
    if method is Method.COST:
        return series.is_complete & ~is_inverted(series)
    return series.is_complete


def members_without_data(series: GroupSeries) -> list[str]:
    """Those that have no period with both a forecast and an actual."""
    lacking = np.isnan(series.forecast_mwh + series.actual_mwh).all(axis=0)
    return [series.member_ids[int(column)] for column in np.flatnonzero(lacking)]


def fit(
    series: GroupSeries,
    method: Literal[Method.RIDGE, Method.COST],
    alpha: float | None = PAPER_ALPHA,
    bounds: Bounds | None = None,
) -> Fit:
    """With no usable period the coefficients are 1.

    An alpha of None is chosen by validation. Without bounds, `ridge` has none and `cost` a bid's.
    """
    usable = usable_periods(series, method)
    inverted = series.is_complete & ~usable
    known = series.periods(usable)
    if not usable.any():
        coefficients, alpha = np.ones(len(series.member_ids)), None
    elif method is Method.RIDGE:
        alpha = alpha or validated_alpha(known, bounds)
        coefficients = fit_ridge(known, alpha, bounds)
    else:
        coefficients, alpha = fit_least_cost(known, bounds or BID_BOUNDS), None
    coefficients = coefficients.round(COEFFICIENT_PLACES)
    priced = known.periods(known.is_complete)
    costs = [
        exact_error_cost((priced.actual_mwh - sold_mwh).sum(axis=1), priced)
        for sold_mwh in (priced.forecast_mwh, coefficients * priced.forecast_mwh)
        if len(priced.times)
    ]
    return Fit(
        coefficients,
        alpha,
        len(known.times),
        len(np.unique(known.days)),
        series.times[~usable & ~inverted],
        series.times[inverted],
        members_without_data(series),
        *costs,
    )
