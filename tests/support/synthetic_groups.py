"""Invented groups and markets, in which what can be gained is known from how they are made."""

from datetime import date

import numpy as np
from scipy.signal import lfilter

from gridsettle.schemas.group_series import GroupSeries

START = date(2024, 1, 1)
MARKETS = (
    "symmetric",
    "dear shortfall",
    "daily pattern",
    "shifting",
    "negative",
    "spiky",
    "single",
)


def group_of(forecast, actual, day_ahead=100.0, surplus=90.0, shortfall=110.0, minutes=60):
    """Consecutive periods from START, in UTC. Members alternate between wind and solar."""
    forecast, actual = np.array(forecast, float), np.array(actual, float)
    periods, members = forecast.shape
    elapsed = np.arange(periods) * minutes
    times = np.datetime64(START, "s") + elapsed.astype("timedelta64[m]")
    prices = {"day_ahead": day_ahead, "surplus": surplus, "shortfall": shortfall}
    return GroupSeries(
        member_ids=[f"plant-{n}" for n in range(members)],
        technologies=[("wind", "solar")[n % 2] for n in range(members)],
        times=times,
        days=times.astype("datetime64[D]"),
        minutes_of_day=elapsed % 1440,
        minutes=np.full(periods, minutes),
        forecast_mwh=forecast,
        actual_mwh=actual,
        contracted_mwh=np.zeros_like(forecast),
        sold_mwh=forecast,
        **{name: np.zeros(periods) + price for name, price in prices.items()},
    )


def synthetic_group(seed, days=90, members=4, market="symmetric", bias=0.0, minutes=60):
    """Errors have the median 0 unless there is a `bias`, and last for hours, as weather does."""
    rng = np.random.default_rng(seed)
    hours = np.arange(days * 1440 // minutes) * minutes / 60

    def noise(lasting_hours, columns=1):
        kept = np.exp(-minutes / 60 / lasting_hours)
        shocks = rng.standard_normal((len(hours), columns))
        return lfilter([np.sqrt(1 - kept**2)], [1, -kept], shocks, axis=0)

    def weather(lasting_hours):
        shared = noise(lasting_hours, 2)[:, np.arange(members) % 2]
        return 0.7 * shared + 0.7 * noise(lasting_hours, members)

    sun = np.maximum(np.sin((hours[:, None] % 24 - 6) * np.pi / 12), 0)
    capacity = rng.uniform(5, 50, members) * np.where(np.arange(members) % 2, sun, 1)
    level = 1 / (1 + np.exp(0.4 - 1.2 * weather(30)))
    forecast = capacity * level * minutes / 60
    actual = forecast * (1 + bias + 0.3 * (1 - level) * weather(6))
    prices = market_prices(market, hours, noise(24)[:, 0], noise(3)[:, 0], noise(2)[:, 0])
    return group_of(forecast.round(3), actual.round(3), *prices, minutes=minutes)


def market_prices(market, hours, level, system, size):
    """Day-ahead, surplus and shortfall. The imbalance price is above day-ahead when `system` is."""
    tilt = {
        "dear shortfall": 0.7,
        "daily pattern": 0.9 * np.sin(hours * np.pi / 12),
        "shifting": np.where(hours // (24 * 20) % 2, 0.7, -0.7),
        "negative": 0.4,
    }.get(market, 0)
    day_ahead = ((0 if market == "negative" else 80) + 25 * level).round(2)
    gap = 30 * (system + tilt) * (np.exp(1.5 * size) if market == "spiky" else 1)
    imbalance = (day_ahead + gap).round(2)
    if market == "single":
        return day_ahead, imbalance, imbalance
    low, high = np.minimum(day_ahead, imbalance), np.maximum(day_ahead, imbalance)
    return day_ahead, (low - 0.05 * abs(low)).round(4), (high + 0.05 * abs(high)).round(4)
