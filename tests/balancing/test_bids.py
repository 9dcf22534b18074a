from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridsettle.models.balancing.bids import HISTORY_DAYS, bids
from support.synthetic_groups import MARKETS, START, group_of, synthetic_group

METHODS = ["ridge", "cost", "auto"]
OUTCOMES = ("actual_mwh", "sold_mwh", "day_ahead", "surplus", "shortfall")


def day(number):
    return START + timedelta(number)


def bid_of(series, number, method="auto", **options):
    return bids(series, day(number), day(number), method, **options)


def scrambled(series, periods, names, seed=0, missing=0.1):
    rng, changed = np.random.default_rng(seed), {}
    for name in names:
        figures = changed[name] = getattr(series, name).copy()
        shape = figures[periods].shape
        figures[periods] = np.where(rng.random(shape) < missing, np.nan, rng.normal(0, 500, shape))
    return replace(series, **changed)


@settings(max_examples=60, deadline=None)
@given(
    st.sampled_from(METHODS),
    st.sampled_from([None, 1e5]),
    st.sampled_from(MARKETS),
    st.integers(0, 35),
    st.integers(0, 10**6),
    st.sampled_from([0, 0.1, 1]),
)
def test_nothing_after_two_days_before_changes_a_bid(method, alpha, market, number, seed, missing):
    series = synthetic_group(seed, 40, 3, market, bias=0.05)
    changed = scrambled(series, series.days > day(number - 2), OUTCOMES, seed, missing)
    changed = scrambled(changed, series.days > day(number), ["forecast_mwh"], seed, missing)
    before = bid_of(series, number, method, alpha=alpha)
    # Asked for with the days after it, so that these are in the calculation.
    after = bids(changed, day(number), day(number + 2), method, alpha=alpha)
    assert after.coefficients[:24].tolist() == before.coefficients.tolist()
    assert after.bid_mwh[:24].tolist() == before.bid_mwh.tolist()
    assert after.notes.get(day(number)) == before.notes.get(day(number))


@pytest.mark.parametrize("method", METHODS)
def test_two_days_before_does_change_it(method):
    series = synthetic_group(0, 20, bias=0.05)
    changed = scrambled(series, series.days == day(17), OUTCOMES)
    assert (bid_of(series, 19, method).bid_mwh != bid_of(changed, 19, method).bid_mwh).any()


@pytest.mark.parametrize("method", METHODS)
def test_nothing_older_than_the_history_changes_a_bid(method):
    last = HISTORY_DAYS + 10
    series = synthetic_group(0, last + 1, 2, "daily pattern")
    changed = scrambled(series, series.days < day(10), [*OUTCOMES, "forecast_mwh"])
    among_others = bids(changed, day(last - 12), day(last), method).coefficients[-24:]
    assert among_others.tolist() == bid_of(series, last, method).coefficients.tolist()


@pytest.mark.parametrize("method", METHODS)
def test_a_bid_is_the_same_alone_and_in_a_long_run(method):
    days = 220 if method == "auto" else 35
    series = synthetic_group(1, days, 2, "shifting")
    series = series.periods((series.days != day(15)) & (np.arange(days * 24) % 50 > 0))
    run = bids(series, day(0), day(days), method)
    for number in (8, 17, days - 28, days - 1):
        alone = bid_of(series, number, method).coefficients
        assert run.coefficients[run.days == day(number)].tolist() == alone.tolist()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("bias", [-0.6, 0.6])
def test_coefficients_stop_at_the_bounds(method, bias):
    found = bids(synthetic_group(0, 30, bias=bias), day(10), day(29), method).coefficients
    assert 0.8 <= found.min() <= found.max() <= 1.2
    assert np.abs(found - 1).max() == pytest.approx(0.2, abs=0.005)


@pytest.mark.parametrize("method", METHODS)
def test_too_little_history_gives_ones_and_says_why(method):
    found = bids(synthetic_group(0, 9, bias=0.1), day(0), day(8), method)
    assert (found.coefficients[: 8 * 24] == 1).all()
    assert (found.coefficients[8 * 24 :] != 1).any()
    assert list(found.notes) == [day(number) for number in range(8)]
    assert found.notes[day(7)].startswith(f"too little history: {method} needs 7 days")
    assert found.notes[day(7)].endswith("to 2024-01-06, and has 6")


def test_a_member_without_data_is_named():
    series = synthetic_group(0, 20)
    series.actual_mwh[:, 2] = np.nan
    assert bid_of(series, 19).notes[day(19)].endswith("there is no data for plant-2")


def test_a_missing_forecast_has_no_bid_and_stops_the_correction_of_its_period():
    series = synthetic_group(0, 20, 2, bias=0.1)
    series.forecast_mwh[19 * 24 + 12, 1] = np.nan
    found = bid_of(series, 19)
    assert found.coefficients[12, 0] == 1 < found.coefficients[13, 0]
    assert np.argwhere(np.isnan(found.bid_mwh)).tolist() == [[12, 1]]
    assert np.argwhere(np.isnan(found.coefficients)).tolist() == [[12, 1]]
    assert "1 of 24 periods, which lack a forecast of plant-1" in found.notes[day(19)]


def test_a_bid_is_net_of_contracts_and_rounds_a_half_away_from_zero():
    series = group_of([[10.0005, -0.0025, 1, 2e7]], np.zeros((1, 4)))
    series = replace(series, contracted_mwh=np.array([[4, 0, 3, 0.0015]]))
    assert bid_of(series, 0, "none").bid_mwh.tolist() == [[6.001, -0.003, -2, 19_999_999.999]]


def test_contracts_do_not_scale_with_the_coefficient():
    series = group_of(np.full((240, 1), 10), np.full((240, 1), 11))
    series = replace(series, contracted_mwh=np.full((240, 1), 4.0))
    assert bid_of(series, 9, "cost").bid_mwh.tolist() == [[7]] * 24


@pytest.mark.parametrize("method", ["none", *METHODS])
def test_days_without_periods_have_no_bids(method):
    assert bid_of(synthetic_group(0, 3), 50, method).bid_mwh.shape == (0, 4)
