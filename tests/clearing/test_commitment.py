"""Level 1 on cases worked out by hand. Every schedule also has to pass the checker."""

import pickle
from dataclasses import replace

import pytest

from gridsettle.models.clearing.checker import check_province, check_region
from gridsettle.models.clearing.commitment import commit
from gridsettle.schemas.clearing.case import (
    Bus,
    Infeed,
    Line,
    Province,
    Reserve,
    Scenario,
    StartUp,
    Step,
    UnitState,
)
from gridsettle.schemas.clearing.results import Shortage, SolverError, SolveStatus
from gridsettle.schemas.errors import GridsettleError
from support.cases import (
    fixed,
    hydro,
    line,
    one_bus,
    region,
    solar,
    storage,
    thermal,
    two_provinces,
    wind,
)

OFF = UnitState(False, 100, 0)


def on_at(mw, hours=100):
    return UnitState(True, hours, mw)


def peaker(price=100, **fields):
    return thermal("peaker", 1000, price, must_run=True, **fields)


def solve(case, province_id="A"):
    result = commit(case, province_id, 0, None)
    on = result.schedule.on
    if province_id is None:
        assert check_region(case, result.schedule, on) == []
    else:
        assert check_province(case, province_id, result.schedule, on) == []
        for scenario in case.scenarios:
            schedule = result.by_scenario[scenario.scenario_id]
            assert check_province(case, province_id, schedule, on, scenario) == []
    assert result.solve.status is SolveStatus.OPTIMAL
    assert result.solve.bound == pytest.approx(result.solve.objective)
    return result


def assert_result(result, cost, **outputs_mw):
    for unit_id, mw in outputs_mw.items():
        assert result.schedule.mw[unit_id] == pytest.approx(mw, abs=1e-6), unit_id
    assert result.expected_cost == pytest.approx(cost)
    assert result.solve.objective == pytest.approx(cost)
    assert result.schedule.shortages == ()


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


def test_units_that_are_not_committed_keep_their_bounds_and_schedules():
    dam = hydro("dam", [40, 40], min_mw=[15, 0], offer=(Step(40, 5),))
    units = dam, solar("roof", [90, 10]), fixed("chp", 20, operating_cost_per_mwh=2), peaker()
    result = solve(one_bus([100, 100], *units))
    assert_result(result, 200 + 80 + 3000, dam=[15, 40], roof=[65, 10], chp=[20, 20])


def test_storage_moves_energy_at_its_loss_and_ends_where_it_began():
    store = storage("store", 50, 42, efficiency=0.8, energy_mwh=10)
    result = solve(one_bus([0, 100], thermal("coal", 60, 10), store, peaker()))
    assert_result(result, 1000 + 800, store=[-40, 32], coal=[40, 60])


def test_storage_does_not_burn_a_surplus_by_pumping_and_generating_at_once():
    store = storage("store", 100, 100, efficiency=0.5)
    result = solve(one_bus([10], fixed("chp", 30), store))
    assert result.schedule.shortages == (Shortage("surplus", "A", "a", 1, pytest.approx(20)),)


def test_one_commitment_serves_all_scenarios():
    """Alone, the calm scenario would start gas and the windy one would not."""
    scenarios = [
        Scenario("calm", 0.25, max_mw={"farm": [0]}, load_mw={"a": [70]}),
        Scenario("windy", 0.75, max_mw={"farm": [90]}),
        Scenario("unlikely", 0, load_mw={"a": [100]}),
    ]
    units = thermal("gas", 100, 30, min_mw=20), wind("farm", 35)
    result = solve(one_bus([60], *units, scenarios=scenarios))
    assert_result(result, 0.25 * 2100 + 0.75 * 600, gas=[25], farm=[35])
    by_scenario = {name: schedule.mw["gas"] for name, schedule in result.by_scenario.items()}
    assert by_scenario == {
        "calm": pytest.approx([70]),
        "windy": pytest.approx([20]),
        "unlikely": pytest.approx([65]),
    }


def test_a_shortage_names_its_scenario_and_is_no_cost():
    scenarios = [Scenario("mild", 0.5), Scenario("frost", 0.5, load_mw={"a": [50, 130]})]
    result = solve(one_bus([50, 50], thermal("coal", 100, 10), scenarios=scenarios))
    assert result.by_scenario["frost"].shortages == (
        Shortage("load", "A", "a", 2, pytest.approx(30), "frost"),
    )
    assert result.schedule.shortages == result.by_scenario["mild"].shortages == ()
    assert result.expected_cost == pytest.approx(1250)
    assert result.solve.objective == pytest.approx(1250 + 0.5 * 30 * 100_000)


def test_reserve_gives_way_before_load():
    result = solve(one_bus([95], thermal("coal", 100, 10), province={"least_reserve_mw": 20}))
    assert result.schedule.shortages == (Shortage("reserve_up", "A", None, 1, pytest.approx(15)),)


def contracted(unit_id, mw, **fields):
    steps = {"up_steps": (Step(10, 30), Step(50, 50)), "down_steps": (Step(10, 20), Step(50, 5))}
    return thermal(unit_id, 100, 10, min_mw=20, contracted_mw=mw, **steps | fields)


def test_a_decentralised_province_buys_steps_and_starts_nothing():
    units = contracted("x", 50), contracted("idle", 0, up_steps=(Step(100, 1),), down_steps=())
    result = solve(one_bus([75, 35, 50], *units, province={"is_decentralised": True}))
    assert_result(result, (300 + 750) - (200 + 25), x=[75, 35, 50], idle=[0, 0, 0])
    assert result.schedule.on == {"x": (True,) * 3, "idle": (False,) * 3}


def test_a_decentralised_unit_moves_within_its_ramp():
    units = contracted("x", 50, ramp_up_mw_per_hour=5, initial=on_at(50)), hydro("dam", 4)
    result = solve(one_bus([62], *units, province={"is_decentralised": True}))
    assert result.schedule.shortages == (Shortage("load", "A", "a", 1, pytest.approx(3)),)


def test_a_schedule_too_steep_for_its_unit_is_named():
    result = solve(one_bus([10, 50], fixed("chp", [10, 50], ramp_up_mw_per_hour=25)))
    assert result.schedule.shortages == (Shortage("ramp", "A", "chp", 2, pytest.approx(15)),)


def triangle(limit_mw, *units):
    """Two thirds of what goes from a to c take the direct line."""
    buses = [Bus("a", "A", 0), Bus("b", "A", 0), Bus("c", "A", [90, 30])]
    return region(buses, units, [line("a", "c", limit_mw), line("a", "b"), line("b", "c")])


def test_a_line_commits_a_unit_behind_it():
    units = thermal("coal", 100, 10), thermal("gas", 100, 30, min_mw=10, bus="c")
    assert_result(solve(triangle(40, *units)), 900 + 900, coal=[60, 30], gas=[30, 0])


def test_a_line_that_only_the_whole_commitment_overloads_is_kept_too():
    """The LP runs a little of gas, which it then must drop, and oil takes its place over a-c."""
    gas = thermal("gas", 200, 5, min_mw=100, bus="c")
    units = gas, thermal("oil", 100, 10), peaker(bus="c")
    assert_result(solve(triangle(40, *units)), 900 + 3000, oil=[60, 30], peaker=[30, 0])


def test_a_phase_shift_uses_up_a_line():
    """The shift drives 10 MW round the pair, so the limited line carries half the rest and 10."""
    lines = [Line("1", "a", "b", 100, 30), Line("2", "a", "b", 100, None, shift_rad=0.2)]
    units = thermal("coal", 100, 10), peaker(bus="b")
    case = region([Bus("a", "A", 0), Bus("b", "A", [100])], units, lines)
    assert_result(solve(case), 400 + 6000, coal=[40])


def test_each_island_balances_itself():
    buses = [Bus("a", "A", [10]), Bus("b", "A", [20])]
    case = region(buses, [thermal("coal", 100, 10), peaker(bus="b")])
    assert_result(solve(case), 100 + 2000, coal=[10], peaker=[20])


def test_a_province_serves_its_load_and_its_trade_less_its_infeeds():
    case = two_provinces(
        [50],
        [70],
        thermal("coal", 200, 10),
        peaker(bus="b"),
        limit_mw=1,
        a={"export_mw": 30, "trade_price": 15},
        b={"export_mw": -30, "trade_price": 15},
        infeeds=[Infeed("link", "b", [25], [0], [99])],
    )
    assert_result(solve(case, "A"), 800 - 450, coal=[80])
    assert_result(solve(case, "B"), 1500 + 450, peaker=[15])


def test_trade_leaves_at_the_tie_lines_in_proportion_to_their_limits():
    """30 of the 40 MW leave at b, and the line to it carries only 20."""
    buses = [Bus("a", "A", [0]), Bus("b", "A", 0), Bus("z", "B", 40)]
    lines = [line("a", "b", 20), line("a", "z", 100), line("z", "b", 300)]
    provinces = [Province("A", export_mw=40), Province("B", export_mw=-40)]
    case = region(buses, [thermal("coal", 99, 10), peaker(bus="b")], lines, provinces=provinces)
    assert_result(solve(case), 300 + 1000, coal=[30], peaker=[10])


def joint_case(**fields):
    units = thermal("coal", 200, 10), thermal("gas", 100, 50, min_mw=10, bus="b")
    return two_provinces([50, 50], [20, 80], *units, **fields)


@pytest.mark.parametrize(
    ("fields", "gas_mw"),
    [
        ({}, [0, 0]),
        ({"a": {"reserve_share": 9}}, [0, 0]),  # level 1's rule does not bind it
        ({"limit_mw": 55}, [0, 25]),
        ({"a": {"max_export_mw": 60}}, [0, 20]),
        ({"b": {"min_export_mw": -15}}, [10, 65]),
        ({"a": {"export_ramp_mw_per_hour": 40}}, [0, 20]),
        ({"a": {"export_ramp_mw_per_hour": 40, "initial_export_mw": -35}}, [15, 35]),
        ({"b": {"reserve": Reserve(up_mw=[5, 0])}}, [10, 0]),
        ({"b": {"reserve": Reserve(down_mw=[0, 7])}}, [0, 17]),
        ({"reserve": Reserve(up_mw=[71, 71])}, [0, 10]),
    ],
)
def test_the_joint_commitment_keeps_level_2s_limits(fields, gas_mw):
    cost = 2000 + 40 * sum(gas_mw)
    assert_result(solve(joint_case(**fields), None), cost, gas=gas_mw)


def test_the_joint_commitment_moves_infeeds_and_sees_only_the_forecast():
    case = joint_case(
        infeeds=[Infeed("link", "b", [0, 0], [0, 0], [30, 30])],
        scenarios=[Scenario("frost", 1, load_mw={"a": [200, 200]})],
    )
    assert_result(solve(case, None), 1400, coal=[40, 100])


def test_the_joint_commitment_counts_a_contract_at_its_offer():
    units = thermal("coal", 200, 8), contracted("x", 50, bus="b")
    case = two_provinces([50], [50], *units, b={"is_decentralised": True})
    assert_result(solve(case, None), 480 + 500 - 200, x=[40], coal=[60])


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


@pytest.mark.parametrize("minutes", [60, 15])
def test_an_hours_ramp_is_reserve_at_any_period_length(minutes):
    coal = thermal("coal", 200, 10, ramp_up_mw_per_hour=40, must_run=True, initial=on_at(50))
    case = one_bus([50], coal, province={"least_reserve_mw": 45}, period_minutes=minutes)
    assert solve(case).schedule.shortages == (
        Shortage("reserve_up", "A", None, 1, pytest.approx(5)),
    )


@pytest.mark.parametrize(
    "fields",
    [
        {"min_down_hours": 5, "initial": UnitState(False, 1, 0)},
        {"start_up_mw": 10, "initial": OFF},
        {"ramp_down_mw_per_hour": 10, "initial": on_at(300)},
    ],
)
def test_a_unit_at_odds_with_itself_is_named(fields):
    odd = thermal("odd", 100, 10, min_mw=50, must_run=True, **fields)
    with pytest.raises(SolverError, match="all the limits of odd\\. "):
        commit(one_bus([60], odd, peaker()), "A", 0, None)


def test_an_unknown_province_and_a_quadratic_cost_are_refused():
    with pytest.raises(GridsettleError, match=r"no province Z\. It has A"):
        commit(one_bus([1], peaker()), "Z", 0, None)
    with pytest.raises(GridsettleError, match="Give peaker stepped offers"):
        commit(one_bus([1], peaker(quadratic_cost_per_mw2h=1)), "A", 0, None)


def test_a_province_without_units_or_load_costs_nothing():
    assert_result(solve(one_bus([0, 0])), 0)


def test_the_function_and_its_result_can_cross_to_another_process():
    result = pickle.loads(pickle.dumps(commit))(one_bus([5], peaker()), "A", 0, None)
    assert pickle.loads(pickle.dumps(result)).schedule.mw == {"peaker": (5,)}
