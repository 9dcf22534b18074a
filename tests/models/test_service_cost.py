from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import pytest

from gridsettle.models.demand_response.service_cost import ObjectMonth, cost, volume_mw
from gridsettle.schemas.rounding import round_half_away
from gridsettle.schemas.settings import DemandResponseSettings

DEFAULTS = DemandResponseSettings()
PUBLISHED = ObjectMonth(23, 20, 2, 1, 4, Decimal("1.5"), Decimal(350600))


def test_the_published_example():
    assert str(volume_mw(PUBLISHED, DEFAULTS)) == "0.652174"
    # From the rounded volume it would be 228652.20.
    assert str(cost(PUBLISHED, DEFAULTS)) == "228652.17"


def test_half_a_kopeck_goes_up_where_a_float_would_go_down():
    month = ObjectMonth(21, 21, 0, 0, 2, Decimal(1), Decimal("2.01"))
    assert str(cost(month, DEFAULTS)) == "1.01"


def test_a_month_without_working_days_costs_nothing():
    assert str(cost(replace(PUBLISHED, working_days=0, ready_days=0), DEFAULTS)) == "0.00"


@pytest.mark.parametrize(("least", "expected"), [(20, "228652.17"), (21, "0.00")])
def test_the_least_number_of_ready_days_is_enough(least, expected):
    assert str(cost(PUBLISHED, DemandResponseSettings(least_ready_days=least))) == expected


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (Fraction(-1, 200), "-0.01"),
        (Fraction(-1, 201), "0.00"),
        (Fraction(2, 3), "0.67"),
        (10**30 + Fraction(1, 200), "1" + "0" * 30 + ".01"),
    ],
)
def test_rounding_is_half_away_from_zero(value, expected):
    assert str(round_half_away(value, 2)) == expected
