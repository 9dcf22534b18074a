from decimal import Decimal
from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridsettle.models.balancing.shapley import ExactShapley, sampled_shapley, shares_of
from support.group_errors import errors_with, weather_errors

HOUR = st.tuples(
    st.lists(st.integers(-9000, 9000), min_size=4, max_size=4), *[st.integers(0, 5000)] * 2
)


def values(errors):
    shapley = ExactShapley(errors)
    return [shapley.value(row, 2**errors.members - 1) for row in range(errors.members)]


def test_three_members_by_hand():
    # Alone 660, 330 and 5; in pairs 990, 550 and 220; together 880. So the first has
    # 660/3 + (660 + 545)/6 + 660/3, and the third 5/3 + (-110 - 110)/6 - 110/3.
    errors = errors_with([[-6, -3, 1]])
    assert values(errors) == [Fraction(3845, 6), Fraction(1865, 6), Fraction(-215, 3)]
    assert ExactShapley(errors).value(0, 0b101) == Fraction(660 + 545, 2)


@settings(max_examples=40, deadline=None)
@given(st.lists(HOUR, min_size=1, max_size=4))
def test_it_is_the_mean_over_every_order_of_joining(hours):
    def cost(members):
        sums = ((Fraction(sum(kwh[m] for m in members), 1000), o, u) for kwh, o, u in hours)
        return sum(mwh * over if mwh > 0 else -mwh * under for mwh, over, under in sums)

    expected = [Fraction(0)] * 4
    for order in permutations(range(4)):
        for place, member in enumerate(order):
            expected[member] += (cost(order[: place + 1]) - cost(order[:place])) / 24
    kwh, over, under = map(np.array, zip(*hours, strict=True))
    errors = errors_with(kwh / 1000, over, under)
    assert values(errors) == expected
    assert all(value <= cost([member]) for member, value in enumerate(expected))
    assert sum(sampled_shapley(errors, pairs=3).values) == cost(range(4))


def test_figures_past_64_bits_stay_exact():
    errors = errors_with([[-900_000.000001, 0]], under=99_999.99)
    assert values(errors) == [Fraction("900000.000001") * Fraction("99999.99"), 0]


def test_a_perfect_forecaster_pays_nothing_in_a_sample():
    sampled = sampled_shapley(errors_with([[3, -5, 0, 1], [-2, 1, 0, 4]]), pairs=20)
    assert (sampled.values[2], sampled.standard_errors[2]) == (0, 0)


def test_the_standard_error_is_the_size_of_the_real_one():
    errors = errors_with(weather_errors(48, 8))
    exact = np.array(values(errors), float)
    samples = [sampled_shapley(errors, pairs=100, seed=seed) for seed in range(25)]
    scores = np.array([(np.array(s.values, float) - exact) / s.standard_errors for s in samples])
    assert np.sqrt(np.mean(scores**2)) == pytest.approx(1, abs=0.2)
    assert sampled_shapley(errors, pairs=100, seed=0) == samples[0] != samples[1]


@pytest.mark.parametrize(
    ("cost", "own", "forecasts", "expected"),
    [
        ("1.00", [Fraction(1, 3)] * 3, [1, 1, 1], ["0.34", "0.33", "0.33"]),
        ("80.00", [75, 25], [1, 1], ["60.00", "20.00"]),  # coefficients saved a fifth
        ("11.00", [100, -99], [1, 1], ["110.00", "-99.00"]),  # and not 1,100 and -1,089
        ("20.00", [0, 0], [10, 30], ["5.00", "15.00"]),  # nobody erred
        ("20.00", [0, 0], [0, 0], ["10.00", "10.00"]),
    ],
)
def test_shares_follow_own_errors_and_add_up_to_what_was_sold(cost, own, forecasts, expected):
    assert list(map(str, shares_of(Decimal(cost), list(map(Fraction, own)), forecasts))) == expected


@given(st.integers(0, 10**14), st.lists(st.fractions(-(10**9), 10**9), min_size=1, max_size=9))
def test_shares_add_up_to_the_cent(cents, own):
    cost = Decimal(cents).scaleb(-2)
    assert sum(shares_of(cost, own, [1] * len(own))) == cost
