"""A province's reserve, on cases worked out by hand."""

from dataclasses import replace

import pytest

from gridsettle.schemas.clearing.case import (
    Province,
    Step,
)
from gridsettle.schemas.clearing.results import Shortage
from support.cases import (
    hydro,
    one_bus,
    thermal,
)
from support.committing import assert_result, on_at, solve


@pytest.mark.parametrize("province", [{"reserve_share": 0.2}, {"least_reserve_mw": 18}])
def test_reserve_commits_a_second_unit(province):
    units = thermal("coal", 100, 10), thermal("gas", 50, 30, min_mw=10)
    assert_result(solve(one_bus([90], *units, province=province)), 1100, coal=[80], gas=[10])


def test_reserve_is_bought_at_its_offers():
    coal = thermal("coal", 100, 10, reserve_price_per_mwh=1)
    gas = thermal("gas", 100, 30, reserve_price_per_mwh=4)
    result = solve(one_bus([90], coal, gas, province={"least_reserve_mw": 25}))
    assert_result(result, 900 + 10 + 60)
    assert result.schedule.reserve_mw == {"coal": pytest.approx([10]), "gas": pytest.approx([15])}


def test_reserve_shares_the_ramp_up():
    coal = thermal("coal", 200, 10, ramp_up_mw_per_hour=30, must_run=True, initial=on_at(50))
    case = one_bus([80], coal, hydro("dam", 99, offer=(Step(99, 50),)))
    case = replace(case, provinces=[Province("A", least_reserve_mw=[20])])
    assert_result(solve(case), 600 + 1000, coal=[60], dam=[20])


def test_a_slow_ramp_down_before_a_stop_does_not_limit_reserve():
    limits = {"ramp_down_mw_per_hour": 10, "shut_down_mw": 20, "min_up_hours": 4}
    coal = thermal("coal", 100, 10, min_mw=20, **limits)
    case = one_bus([30, 20, 0], coal, province={"least_reserve_mw": [70, 0, 0]})
    assert_result(solve(case), 500, coal=[30, 20, 0])


def test_reserve_gives_way_before_load():
    result = solve(one_bus([95], thermal("coal", 100, 10), province={"least_reserve_mw": 20}))
    assert result.schedule.shortages == (Shortage("reserve_up", "A", None, 1, pytest.approx(15)),)


@pytest.mark.parametrize("minutes", [60, 15])
def test_an_hours_ramp_is_reserve_at_any_period_length(minutes):
    coal = thermal("coal", 200, 10, ramp_up_mw_per_hour=40, must_run=True, initial=on_at(50))
    case = one_bus([50], coal, province={"least_reserve_mw": 45}, period_minutes=minutes)
    assert solve(case).schedule.shortages == (
        Shortage("reserve_up", "A", None, 1, pytest.approx(5)),
    )
