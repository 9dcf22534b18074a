from datetime import date
from fractions import Fraction
from itertools import combinations

import pytest

from gridsettle.models.balancing.cheapest_subgroups import SubgroupFinder
from gridsettle.models.balancing.own_errors import OwnErrors
from gridsettle.models.balancing.savings import savings
from gridsettle.models.balancing.subgroup_shares import share_in
from gridsettle.models.balancing.subgroups import sample_subgroups
from gridsettle.schemas.group_study import Rule
from support.group_errors import errors_with, series_with, weather_errors
from support.group_example import FOLDER, example_series, rows_of

RULES = [Rule.V1, Rule.V2]


def test_shares_in_a_subgroup_by_hand():
    errors = errors_with([[-6, -3, 2], [0, 0, 0]])  # the first and third are 4 short, at 110
    assert [share_in(errors, [0, 2], row, Rule.V1) for row in (0, 2)] == [440, 0]
    assert [share_in(errors, [0, 2], row, Rule.V2) for row in (0, 2)] == [330, 110]


def test_shares_are_those_expected_of_the_reference_group(reference):
    month = example_series(reference).between(date(2025, 2, 1), date(2025, 2, 28))
    errors = OwnErrors.of(month.periods(month.is_complete))
    for expected in rows_of(reference / FOLDER / "expected" / "allocation.csv"):
        for rule in RULES:
            share = share_in(errors, range(8), month.member_ids.index(expected["member_id"]), rule)
            assert abs(share - Fraction(expected[f"{rule}_cost"])) <= Fraction(1, 100)


@pytest.mark.parametrize("rule", RULES)
def test_trying_all_finds_the_least(rule):
    errors = errors_with(weather_errors(24, 8))
    parts = [rows for size in range(1, 8) for rows in combinations(range(8), size)]
    for row in range(8):
        least = min(share_in(errors, rows, row, rule) for rows in parts if row in rows)
        assert share_in(errors, SubgroupFinder(errors).try_all(row, rule), row, rule) == least


@pytest.mark.parametrize("rule", RULES)
def test_the_search_finds_planted_partners_among_150(rule):
    errors_mwh = weather_errors(200, 150)
    errors_mwh[:, 0] = -errors_mwh[:, 70] - errors_mwh[:, 141]
    errors = errors_with(errors_mwh)
    assert SubgroupFinder(errors).search(0, rule) == [0, 70, 141]


@pytest.mark.parametrize("rule", RULES)
def test_the_search_comes_close_to_trying_all(rule):
    errors = errors_with(weather_errors(300, 12))
    finder = SubgroupFinder(errors)
    for row in range(12):
        found, least = (way(row, rule) for way in (finder.search, finder.try_all))
        assert share_in(errors, found, row, rule) <= 1.05 * share_in(errors, least, row, rule)


def test_a_sample_has_the_whole_group_and_sizes_from_end_to_end():
    assert len(sample_subgroups(8, 247)) == 247
    assert sample_subgroups(1, 60) == sample_subgroups(8, 0) == []
    drawn = sample_subgroups(500, 60)
    assert len(set(drawn)) == 60
    assert len(drawn[0]) < 50 < len(drawn[-1]) == 500
    assert drawn == sample_subgroups(500, 60)


def test_pooling_by_hand():
    found = savings(series_with([[-6, -3, 1]]), date(2025, 3, 1), "none", 60)
    assert {"+".join(one.member_ids): one.share for one in found.by_pooling} == pytest.approx(
        {"m0+m1": 0, "m0+m2": 115 / 665, "m1+m2": 115 / 335, "m0+m1+m2": 115 / 995}
    )
