"""Starts, stops, minimum times and ramps, on cases worked out by hand."""

from dataclasses import replace

import pytest

from gridsettle.schemas.clearing.case import (
    StartUp,
    Step,
    UnitState,
)
from support.cases import (
    one_bus,
    thermal,
    wind,
)
from support.committing import OFF, assert_result, on_at, peaker, solve


def test_steps_of_two_offers_interleave():
    coal = thermal("coal", 100, 10, min_mw=20, offer=(Step(30, 12), Step(50, 40)))
    gas = thermal("gas", 40, 25, operating_cost_per_mwh=5)
    result = solve(one_bus([70, 120], coal, gas))
    assert_result(result, (560 + 600) + (560 + 1200 + 1200), coal=[50, 80], gas=[20, 40])


def test_a_unit_is_off_while_load_is_under_its_minimum():
    result = solve(one_bus([30, 60], thermal("coal", 100, 10, min_mw=50), peaker()))
    assert_result(result, 3000 + 600, coal=[0, 60])
    assert result.schedule.on["coal"] == (False, True)


def test_a_unit_is_off_during_an_outage():
    coal = replace(thermal("coal", 100, 10, min_mw=50), max_mw=(100, 0, 70))
    assert_result(solve(one_bus([80] * 3, coal, peaker())), 1500 + 9000, coal=[80, 0, 70])


def test_a_must_run_unit_runs_at_a_loss():
    old = thermal("old", 100, 90, min_mw=30, must_run=True)
    assert_result(solve(one_bus([50], old, wind("farm", 80))), 2700, old=[30], farm=[20])


@pytest.mark.parametrize(("start_cost", "cost", "mw"), [(4400, 4900, 50), (4600, 5000, 0)])
def test_a_start_has_to_pay_for_itself(start_cost, cost, mw):
    coal = thermal("coal", 100, 10, start_ups=(StartUp(0, start_cost),), initial=OFF)
    assert_result(solve(one_bus([50], coal, peaker())), cost, coal=[mw])


def test_without_an_initial_state_the_first_period_starts_nothing():
    coal = thermal("coal", 100, 10, start_ups=(StartUp(0, 9999),), start_up_mw=5)
    assert_result(solve(one_bus([50], coal, peaker())), 500, coal=[50])


@pytest.mark.parametrize(("stop_cost", "cost"), [(400, 400), (600, 500)])
def test_a_stop_has_to_pay_for_itself(stop_cost, cost):
    coal = thermal("coal", 100, 10, min_mw=50, shut_down_cost=stop_cost, initial=on_at(50))
    assert_result(solve(one_bus([50], coal, wind("farm", 50))), cost)


@pytest.mark.parametrize(("hours_off", "start_cost"), [(1, 10), (2, 20), (3, 20), (4, 70)])
def test_a_start_costs_more_the_longer_the_unit_was_off(hours_off, start_cost):
    starts = (StartUp(1, 10), StartUp(2, 20), StartUp(4, 70))
    coal = thermal("coal", 100, 10, min_mw=50, start_ups=starts, initial=on_at(50))
    within_the_day = one_bus([0] * hours_off + [50], coal)
    since_yesterday = one_bus([0, 50], replace(coal, initial=UnitState(False, hours_off - 1, 0)))
    assert_result(solve(within_the_day), 500 + start_cost)
    assert_result(solve(since_yesterday), 500 + start_cost)


@pytest.mark.parametrize(("hours", "periods_on"), [(2, 2), (2.2, 3), (48, 4)])
def test_the_minimum_up_time_is_rounded_up_and_may_outlast_the_day(hours, periods_on):
    coal = thermal("coal", 100, 10, min_mw=20, min_up_hours=hours, initial=OFF)
    result = solve(one_bus([100] * 4, coal, wind("farm", [0, 100, 100, 100]), peaker()))
    assert_result(result, 1000 + 200 * (periods_on - 1))
    assert result.schedule.on["coal"] == tuple(t < periods_on for t in range(4))


def test_a_unit_may_start_too_late_to_serve_its_minimum_up_time_today():
    coal = thermal("coal", 100, 10, min_mw=20, min_up_hours=8, initial=OFF)
    assert_result(solve(one_bus([0, 0, 50], coal, peaker())), 500, coal=[0, 0, 50])


@pytest.mark.parametrize(("hours", "mw"), [(1, [0, 60, 60]), (1.2, [0, 0, 60]), (48, [0, 0, 0])])
def test_the_minimum_down_time_keeps_a_unit_off(hours, mw):
    coal = thermal("coal", 100, 10, min_mw=50, min_down_hours=hours, initial=on_at(50))
    result = solve(one_bus([0, 60, 60], coal, peaker()))
    assert_result(result, 10 * sum(mw) + 100 * (120 - sum(mw)), coal=mw)


def test_minimum_times_carry_over_from_the_day_before():
    dear = thermal("dear", 100, 200, min_mw=10, min_up_hours=48, initial=on_at(10, hours=46.5))
    cheap = thermal("cheap", 100, 10, min_down_hours=4, initial=UnitState(False, 3, 0))
    result = solve(one_bus([50] * 3, dear, cheap, peaker()))
    assert_result(result, 4000 + 4000 + 900, dear=[10, 10, 0], cheap=[0, 40, 50])


def test_the_ramp_up_begins_at_the_initial_output():
    coal = thermal("coal", 200, 10, min_mw=20, ramp_up_mw_per_hour=30, initial=on_at(40))
    coal = replace(coal, start_up_mw=20)
    assert_result(solve(one_bus([120] * 3, coal, peaker())), 2900 + 7000, coal=[70, 100, 120])


def test_the_ramp_down_holds_output_back_before_a_fall():
    coal = thermal("coal", 200, 10, ramp_down_mw_per_hour=30, must_run=True)
    assert_result(solve(one_bus([120, 40], coal, peaker())), 1100 + 5000, coal=[70, 40])


def test_a_blank_ramp_is_no_limit():
    coal = thermal("coal", 500, 10, min_mw=5, initial=OFF)
    assert_result(solve(one_bus([500, 5, 500, 0], coal, peaker())), 10050, coal=[500, 5, 500, 0])


def test_a_start_and_a_stop_have_their_own_limits_and_no_ramp():
    ramps = {"ramp_up_mw_per_hour": 10, "ramp_down_mw_per_hour": 10}
    coal = thermal(
        "coal", 200, 10, min_mw=20, start_up_mw=60, shut_down_mw=65, initial=OFF, **ramps
    )
    result = solve(one_bus([100, 100, 100, 100, 0], coal, peaker()))
    assert_result(result, 2700 + 13000, coal=[60, 70, 75, 65, 0])


def test_a_run_of_one_period_keeps_to_the_lower_of_the_two_limits():
    coal = thermal("coal", 200, 10, min_mw=20, start_up_mw=60, shut_down_mw=40, initial=OFF)
    assert_result(solve(one_bus([100, 0], coal, peaker())), 400 + 6000, coal=[40, 0])


def test_a_unit_above_its_shut_down_limit_cannot_be_off_in_the_first_period():
    coal = thermal("coal", 200, 10, min_mw=20, shut_down_mw=40, initial=on_at(41))
    assert_result(solve(one_bus([50, 50], coal, wind("farm", 50))), 200, coal=[20, 0])


def test_a_unit_whose_start_up_limit_is_under_its_minimum_never_starts():
    coal = thermal("coal", 200, 10, min_mw=50, start_up_mw=40, initial=OFF)
    assert_result(solve(one_bus([60, 60], coal, peaker())), 12000, coal=[0, 0])


def test_a_case_costs_the_same_at_60_and_15_minutes():
    """Gas starts warm and serves its two hours; coal is full, so oil holds the reserve."""

    def cost(per_hour):
        starts = (StartUp(0, 90), StartUp(2, 100), StartUp(3, 900))
        gas = thermal("gas", 60, 30, min_mw=20, min_up_hours=2, min_down_hours=2, start_ups=starts)
        case = one_bus(
            [mw for mw in (100, 150, 100, 100) for _ in range(per_hour)],
            thermal("coal", 100, 10, min_mw=50),
            replace(gas, initial=UnitState(False, 1, 0), reserve_price_per_mwh=9),
            thermal("oil", 99, 500, reserve_price_per_mwh=2, must_run=True),
            province={"least_reserve_mw": [mw for mw in (10, 0, 0, 0) for _ in range(per_hour)]},
            period_minutes=60 // per_hour,
        )
        return solve(case).expected_cost

    assert cost(1) == pytest.approx(3800 + 70 * 30 + 100 + 20)
    assert cost(4) == pytest.approx(cost(1))


def test_ramps_are_per_hour_at_15_minutes():
    coal = thermal("coal", 200, 10, ramp_up_mw_per_hour=40, must_run=True, initial=on_at(50))
    result = solve(one_bus([100] * 4, coal, peaker(), period_minutes=15))
    assert_result(result, (3000 + 10000) / 4, coal=[60, 70, 80, 90])
