"""Day-ahead bids, walking forward: day D is bid from data up to D-2."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from gridsettle.models.balancing.methods import Method
from gridsettle.schemas.group_series import Floats, GroupSeries

HISTORY_DAYS = 120


@dataclass(frozen=True)
class Bids:
    times: NDArray[np.datetime64]
    days: NDArray[np.datetime64]
    coefficients: Floats
    bid_mwh: Floats
    notes: Mapping[date, str]


def bids(series: GroupSeries, first: date, last: date, method: str) -> Bids:
    Method(method)
    span = series.between(first, last)
    ones = np.where(np.isnan(span.forecast_mwh), np.nan, 1.0)
    notes = dict.fromkeys(np.unique(span.days).tolist(), "no correction is made")
    bid_mwh = np.round(span.forecast_mwh - span.contracted_mwh, 3)
    return Bids(span.times, span.days, ones, bid_mwh, notes)
