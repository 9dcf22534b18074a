from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridsettle.models.balancing.error_cost import error_cost, error_cost_units, exact_error_cost
from support.synthetic_groups import group_of

PRICES = st.decimals(-50_000, 50_000, places=2)


def market(day_ahead, surplus, shortfall):
    nothing = np.zeros((len(day_ahead), 1))
    return group_of(
        nothing, nothing, *(np.array(p, float) for p in (day_ahead, surplus, shortfall))
    )


def test_a_surplus_and_a_shortfall_cost_their_own_spreads():
    prices = market([100, -100], [95, -105], [210, -38])
    imbalances = np.array([[2, -2], [3, -3]], float)
    assert error_cost(imbalances, prices).tolist() == [[10, 220], [15, 186]]
    assert exact_error_cost(imbalances[:, 1], prices) == Decimal("406.00")


def test_half_a_kopeck_rounds_up_though_its_float_is_below_half():
    assert exact_error_cost(np.array([1.005]), market([1], [0], [2])) == Decimal("1.01")


def test_a_cost_past_64_bits_keeps_its_kopecks():
    prices = market([0] * 1000, [0] * 1000, [10_000] * 1000)
    cost = exact_error_cost(np.full(1000, -10_000_000.000001), prices)
    assert cost == Decimal("100000000000010.00")


@pytest.mark.parametrize(
    ("shortfall", "cost"),
    [(999_999_999, "999999899000000.00"), (90_000_100.07, "90000000070000.00")],
)
def test_so_does_a_price_past_64_bits_or_a_floats_whole_numbers(shortfall, cost):
    assert str(exact_error_cost(np.array([-1e6]), market([100], [0], [shortfall]))) == cost


def test_a_missing_price_is_not_zero():
    prices = market([100], [np.nan], [110])
    assert np.isnan(error_cost(np.array([1.0]), prices)).all()
    with pytest.raises(ValueError, match="complete"):
        exact_error_cost(np.array([1.0]), prices)


@given(st.decimals(-10_000, 10_000, places=6), PRICES, PRICES)
def test_an_error_never_earns_money(error, day_ahead, imbalance):
    low, high = sorted((day_ahead, imbalance))
    surplus, shortfall = low - abs(low) / 20, high + abs(high) / 20
    prices, errors = market([day_ahead], [surplus], [shortfall]), np.array([float(error)])
    earned = error * (surplus if error > 0 else shortfall)
    (units,) = error_cost_units(errors, prices)
    assert units == (error * day_ahead - earned) * 10**16 >= 0
    assert error_cost(errors, prices)[0] >= 0
