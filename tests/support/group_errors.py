"""Groups made straight from their members' errors."""

import numpy as np

from gridsettle.models.balancing.own_errors import OwnErrors
from gridsettle.schemas.group_series import GroupSeries

ODD_GROUP = "../<i>g</i>"
ODD_NAMES = ["=1+1", "../<b>x</b>", "Вітер", "вітер"]


def series_with(errors_mwh, over=5.0, under=110.0):
    """Rows are hours from 1 March 2025. Everyone forecasts 10 MWh, and the day-ahead is 100."""
    errors_mwh = np.array(errors_mwh, float)
    hours, members = errors_mwh.shape
    times = np.datetime64("2025-03-01T00:00:00") + np.arange(hours) * np.timedelta64(1, "h")
    forecast, day_ahead = np.full((hours, members), 10.0), np.full(hours, 100.0)
    return GroupSeries(
        member_ids=[f"m{member}" for member in range(members)],
        technologies=["wind"] * members,
        times=times,
        days=times.astype("datetime64[D]"),
        minutes_of_day=np.arange(hours) % 24 * 60,
        minutes=np.full(hours, 60),
        forecast_mwh=forecast,
        actual_mwh=forecast + errors_mwh,
        contracted_mwh=np.zeros_like(forecast),
        sold_mwh=forecast,
        day_ahead=day_ahead,
        surplus=day_ahead - over,
        shortfall=day_ahead + under,
    )


def errors_with(errors_mwh, over=5.0, under=110.0):
    return OwnErrors.of(series_with(errors_mwh, over, under))


def weather_errors(hours, members, seed=0):
    """Plants of unequal size under three weathers."""
    random = np.random.default_rng(seed)
    shared = random.normal(size=(hours, 3))[:, np.arange(members) % 3]
    sizes = random.lognormal(0, 0.6, members)
    return ((shared + random.normal(size=(hours, members))) * sizes).round(3)
