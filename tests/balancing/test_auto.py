"""What `auto` must find, and must not, where the truth is known."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from gridsettle.models.balancing.auto import auto_coefficients
from gridsettle.models.balancing.backtest import backtest, backtest_subgroups, savings_of
from support.group_example import example_series
from support.synthetic_groups import START, group_of, synthetic_group

FIRST, LAST = START + timedelta(30), START + timedelta(89)


def savings(**options):
    groups = (synthetic_group(seed, **options) for seed in range(200, 205))
    return savings_of([backtest(group, FIRST, LAST, "auto") for group in groups])


def test_the_reference_group_and_its_subgroups_save(reference):
    results = backtest_subgroups(
        example_series(reference), date(2025, 2, 1), date(2025, 4, 30), "auto"
    )
    found = savings_of(results)
    assert found.groups == 247
    assert found.with_lower_cost >= 209
    assert found.mean >= 0.04
    assert found.worst >= -0.03


@pytest.mark.parametrize("market", ["symmetric", "spiky", "shifting"])
def test_little_is_lost_where_there_is_little_to_learn(market):
    found = savings(market=market)
    assert found.mean > -0.01
    assert found.worst > -0.03


@pytest.mark.parametrize(
    "options",
    [
        {"market": "dear shortfall"},
        {"market": "daily pattern"},
        {"market": "daily pattern", "minutes": 15},
        {"market": "negative"},
        {"bias": 0.1},
        {"bias": -0.1, "members": 30},
    ],
    ids=str,
)
def test_a_lasting_tilt_or_bias_is_found(options):
    found = savings(**options)
    assert found.worst > -0.03  # two months of weather can hide a tilt
    assert found.mean > 0.04


def test_it_comes_near_the_quantile_that_is_best_in_theory():
    # Spreads of 10 and 30 ask for the 25% quantile, which is 0.674 deviations under the mean.
    actual = np.random.default_rng(0).normal(100, 10, (90 * 24, 1))
    series = group_of(np.full_like(actual, 100), actual, 100, 90, 130)
    assert auto_coefficients(series)[-30 * 24 :].mean() == pytest.approx(0.9326, abs=0.02)


def test_it_sells_less_on_a_windy_day_if_windy_days_make_a_shortfall_dear():
    rng = np.random.default_rng(0)
    windy = np.repeat(rng.random(90) < 0.5, 24)
    forecast = np.where(windy, 150.0, 50.0)[:, None]
    actual = forecast * rng.normal(1, 0.1, forecast.shape)
    series = group_of(forecast, actual, 100, np.where(windy, 90, 70), np.where(windy, 130, 110))
    found, windy = auto_coefficients(series)[-30 * 24 :], windy[-30 * 24 :]
    assert found[windy].max() < 1 < found[~windy].min()


def test_a_single_imbalance_price_leans_to_the_side_that_pays():
    series = synthetic_group(0, 40)
    series = replace(series, surplus=series.day_ahead + 9, shortfall=series.day_ahead + 9)
    found = backtest(series, FIRST, LAST, "auto")
    assert found.corrected_cost < found.uncorrected_cost


def test_units_of_energy_and_money_do_not_matter():
    series = synthetic_group(0, 40, market="daily pattern", bias=0.05)
    prices = (series.day_ahead / 45, series.surplus / 45, series.shortfall / 45)
    rescaled = group_of(series.forecast_mwh * 1000, series.actual_mwh * 1000, *prices)
    assert auto_coefficients(rescaled) == pytest.approx(auto_coefficients(series), abs=1e-9)


def test_a_change_from_hours_to_quarter_hours_is_no_change_of_output():
    forecast = np.full((30 * 96, 1), 25.0)
    quarters = group_of(forecast, 1.1 * forecast, minutes=15)
    quarters = quarters.periods(
        (quarters.days >= START + timedelta(29)) | (quarters.minutes_of_day % 60 == 0)
    )
    times = np.where(quarters.days < START + timedelta(29), 4, 1)
    series = replace(
        quarters,
        minutes=15 * times,
        forecast_mwh=quarters.forecast_mwh * times[:, None],
        actual_mwh=quarters.actual_mwh * times[:, None],
    )
    assert auto_coefficients(series)[-96:] == pytest.approx(1.1, abs=0.02)


def test_a_negative_forecast_moves_the_same_way_in_energy():
    forecast = np.tile([100.0, -10.0], (30 * 24, 1))
    producer, consumer = auto_coefficients(group_of(forecast, forecast * [1.11, 1]))[-1]
    assert (producer, consumer) == pytest.approx((1.1, 0.9), abs=0.02)


@pytest.mark.parametrize("level", [0, 10])
def test_a_perfect_forecast_is_left_alone(level):
    forecast = np.full((30 * 24, 2), level)
    assert (auto_coefficients(group_of(forecast, forecast, shortfall=200)) == 1).all()
