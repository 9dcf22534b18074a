"""Each constraint of level 2 binds in turn. All figures are derived by hand."""

from dataclasses import replace

import pytest

from gridsettle.schemas.clearing.case import (
    Bus,
    Design,
    Infeed,
    Line,
    Reserve,
    StartUp,
    Step,
    Unit,
    UnitKind,
    UnitState,
)
from support.cases import fixed, hydro, line, one_bus, region, storage, thermal, two_provinces, wind
from support.dispatching import mw, prices, run, shortages, triangle

CHEAP, DEAR = thermal("cheap", 100, 10), thermal("dear", 100, 30)
DEAR_AT_B = replace(DEAR, bus_id="b")


def test_steps_fill_in_order_of_price_and_a_start_costs_nothing():
    offer = (Step(30, 8), Step(50, 35))
    coal = thermal("coal", 100, 0, min_mw=20, offer=offer, start_ups=[StartUp(0, 9999)])
    result = run(one_bus([40, 120, 170], replace(coal, initial=UnitState(False, 5, 0)), DEAR))
    assert (mw(result, "coal"), mw(result, "dear")) == ([40, 50, 70], [0, 70, 100])
    assert prices(result) == [8, 30, 35]
    assert result.solve.objective == pytest.approx(160 + (240 + 2100) + (240 + 700 + 3000))


def test_the_operating_cost_adds_to_the_offer():
    result = run(one_bus([120], replace(CHEAP, operating_cost_per_mwh=25), DEAR))
    assert (mw(result, "cheap"), prices(result)) == ([20], [35])


def test_a_unit_that_is_off_gives_nothing_and_one_that_is_on_gives_its_minimum():
    case = one_bus([60, 60], CHEAP, thermal("dear", 100, 30, min_mw=25))
    result = run(case, {"dear": [False, True]})
    assert (mw(result, "dear"), prices(result)) == ([0, 25], [10, 10])


def test_a_decentralised_unit_moves_by_its_steps_and_refunds_those_down():
    steps = {"up_steps": (Step(10, 20), Step(10, 40)), "down_steps": (Step(10, 15), Step(10, 5))}
    own = thermal("own", 100, 1, contracted_mw=50, **steps)
    case = one_bus([35, 100, 155, 165, 200], own, CHEAP, province={"is_decentralised": True})
    result = run(case)
    # It backs off while its refund of 15 beats the 10 of the other unit.
    assert mw(result, "own") == [35, 40, 55, 65, 70]
    assert prices(result)[:4] == [5, 10, 20, 40]
    assert shortages(result) == [("load", "A", "a", 5, 30)]
    costs = (-150 - 25) + (-150 + 600) + (100 + 1000) + (400 + 1000) + (600 + 1000)
    assert result.solve.objective == pytest.approx(costs + 30 * 100_000, abs=1e-3)


def test_a_decentralised_unit_keeps_within_its_limits():
    steps = {"up_steps": (Step(99, 20),), "down_steps": (Step(99, 15),)}
    own = thermal("own", 60, 1, min_mw=45, contracted_mw=50, **steps)
    result = run(one_bus([80, 200], own, CHEAP, DEAR, province={"is_decentralised": True}))
    assert mw(result, "own") == [45, 60]


def test_renewables_are_curtailed_last_and_the_rest_keep_their_bounds():
    units = wind("wind", 50), hydro("dam", 30, min_mw=10), fixed("chp", 15), CHEAP
    result = run(one_bus([45, 120], *units, curtailment_weight_per_mwh=7))
    assert [mw(result, u.unit_id) for u in units] == [[20, 50], [10, 30], [15, 15], [0, 25]]
    assert prices(result) == [-7, 10]
    assert result.solve.objective == pytest.approx(30 * 7 + 250)


def test_a_fixed_unit_with_no_schedule_moves_within_its_bounds():
    chp = Unit("chp", "a", UnitKind.FIXED, 10, 40, operating_cost_per_mwh=20)
    assert mw(run(one_bus([50, 180], chp, CHEAP, DEAR)), "chp") == [10, 40]


def test_an_infeed_keeps_its_schedule_or_its_bounds():
    infeeds = [Infeed("firm", "a", [5, -5]), Infeed("loose", "a", [20, 20], [10, 10], [30, 30])]
    result = run(one_bus([25, 90], CHEAP, wind("wind", 20), infeeds=infeeds))
    assert result.schedule.infeed_mw == {
        "firm": pytest.approx((5, -5)),
        "loose": pytest.approx((10, 30)),
    }
    assert mw(result, "cheap") == [0, 45]


def test_ramps_bind_up_and_down_and_from_the_initial_state():
    ramps = {"ramp_up_mw_per_hour": 20, "ramp_down_mw_per_hour": 30}
    slow = replace(CHEAP, initial=UnitState(True, 9, 30), **ramps)
    result = run(one_bus([90, 90, 90, 20], slow, DEAR))
    assert mw(result, "cheap") == [50, 70, 50, 20]
    # One more MW in the last period lets the cheap unit replace a dear MW in the one before.
    assert prices(result) == [30, 30, 30, -10]


def test_a_blank_ramp_is_unlimited_and_a_zero_one_is_not():
    state = UnitState(True, 9, 10)
    blank = replace(CHEAP, initial=state, ramp_down_mw_per_hour=500)
    assert mw(run(one_bus([90], blank, DEAR)), "cheap") == [90]
    assert mw(run(one_bus([90], replace(blank, ramp_up_mw_per_hour=0), DEAR)), "cheap") == [10]


def test_a_start_and_a_stop_have_their_own_limits_in_place_of_the_ramp():
    limits = {"ramp_up_mw_per_hour": 10, "start_up_mw": 40, "shut_down_mw": 25}
    unit = replace(CHEAP, initial=UnitState(False, 9, 0), **limits)
    result = run(one_bus([90] * 6, unit, DEAR), {"cheap": [1, 1, 1, 0, 1, 1]})
    assert mw(result, "cheap") == [40, 50, 25, 0, 40, 50]
    assert mw(run(one_bus([90], replace(unit, initial=None), DEAR)), "cheap") == [90]


def test_a_line_binds_through_its_ptdf():
    # The flow on a-c is 50 + a third of the cheap output.
    result = run(triangle([150, 90], thermal("cheap", 200, 10), DEAR_AT_B))
    assert (mw(result, "cheap"), mw(result, "dear")) == ([90, 90], [60, 0])
    assert [(each.element_id, each.period) for each in result.binding_limits] == [("a-c", 1)]


def test_a_line_binds_against_its_direction():
    result = run(two_provinces([80], 0, DEAR, replace(CHEAP, bus_id="b"), limit_mw=30))
    assert (mw(result, "cheap"), prices(result), prices(result, "b")) == ([30], [30], [10])


def test_relieving_one_line_may_break_another():
    buses = [Bus("a", "A", 0), Bus("b", "A", [100]), Bus("c", "A", 0)]
    units = CHEAP, thermal("middle", 100, 20, bus="c"), DEAR_AT_B
    result = run(region(buses, units, [line("a", "b", 40), line("c", "b", 35)]))
    assert [mw(result, unit.unit_id) for unit in units] == [[40], [35], [25]]


def test_a_phase_shift_takes_up_part_of_a_limit():
    # The plain line carries half the transfer, and 10 MW of loop flow.
    lines = [Line("shifted", "a", "b", 100, None, 0.2), line("a", "b", 40)]
    case = replace(two_provinces(0, [90], CHEAP, DEAR_AT_B), lines=lines)
    assert mw(run(case), "cheap") == [60]


def test_islands_balance_and_are_priced_apart():
    buses = [Bus("a", "A", [40]), Bus("b", "A", 0), Bus("c", "A", 70)]
    result = run(region(buses, [CHEAP, DEAR_AT_B], [line("b", "c")]))
    assert (mw(result, "cheap"), mw(result, "dear")) == ([40], [70])
    assert [result.prices[bus][0].energy for bus in "abc"] == pytest.approx([10, 30, 30])


@pytest.mark.parametrize("limit", [{"a": {"max_export_mw": 40}}, {"b": {"min_export_mw": -40}}])
def test_an_export_limit_binds(limit):
    result = run(two_provinces([20], 90, CHEAP, DEAR_AT_B, **limit))
    assert (mw(result, "cheap"), prices(result), prices(result, "b")) == ([60], [10], [30])


def test_an_infeed_counts_towards_the_export():
    infeeds = [Infeed("dc", "a", [15])]
    case = two_provinces([20], 90, CHEAP, DEAR_AT_B, a={"max_export_mw": 40}, infeeds=infeeds)
    assert mw(run(case), "cheap") == [45]


def test_the_export_ramp_binds_both_ways_and_from_the_day_before():
    ramp = {"export_ramp_mw_per_hour": 30, "initial_export_mw": 5}
    result = run(two_provinces(0, [90, 90, 90, 10], CHEAP, DEAR_AT_B, a=ramp))
    assert mw(result, "cheap") == [35, 65, 40, 10]
    assert prices(result, "b") == [30, 30, 30, -10]


def test_a_province_holds_its_up_reserve_on_its_own_units():
    result = run(two_provinces(0, [90], CHEAP, DEAR_AT_B, a={"reserve": Reserve(up_mw=[30])}))
    assert mw(result, "cheap") == [70]
    assert [limit[:4] for limit in result.binding_limits] == [
        ("reserve_up", "A", 1, pytest.approx(20))
    ]


def test_a_province_holds_its_down_reserve_above_the_minimum():
    dear = thermal("dear", 100, 30, min_mw=10, bus="b")
    case = two_provinces(0, [90], CHEAP, dear, b={"reserve": Reserve(down_mw=[25])})
    assert mw(run(case), "dear") == [35]


def test_ramps_limit_the_regions_reserve():
    dear = replace(DEAR, ramp_up_mw_per_hour=10)
    result = run(one_bus([95], CHEAP, dear, reserve=Reserve(up_mw=[30])))
    assert mw(result, "cheap") == [80]
    assert result.binding_limits[0].element_id == "region"
    cheap = replace(CHEAP, ramp_down_mw_per_hour=5)
    assert mw(run(one_bus([95], cheap, DEAR, reserve=Reserve(down_mw=[20]))), "dear") == [15]


def test_only_running_thermal_and_fixed_units_hold_reserve_and_storage_for_the_region():
    chp = fixed("chp", 10, min_mw=8, max_mw=14)
    units = CHEAP, DEAR, chp, hydro("dam", 20), storage("lake", 7, 50, energy_mwh=25)
    needs = Reserve(up_mw=[200], down_mw=[200])
    case = one_bus([10], *units, province={"reserve": needs}, reserve=needs)
    assert set(shortages(run(case, {"dear": [False]}))) == {
        ("reserve_up", "A", None, 1, 200 - 100 - 4),
        ("reserve_up", None, None, 1, 200 - 100 - 4 - 7),
        ("reserve_down", "A", None, 1, 200 - 2),
        ("reserve_down", None, None, 1, 200 - 2 - 7),
    }


def test_a_commitment_case_keeps_the_reserve_rule_of_level_1():
    # Output and reserve together can reach 90 MW on the cheap unit, and 10 on the dear one.
    cheap = replace(CHEAP, initial=UnitState(True, 9, 60), ramp_up_mw_per_hour=30)
    dear = replace(DEAR, initial=UnitState(False, 9, 0), start_up_mw=10)
    case = one_bus([68], cheap, dear, province={"least_reserve_mw": 35}, design=Design.COMMITMENT)
    result = run(case)
    assert shortages(result) == [("reserve_up", "A", None, 1, 68 + 35 - 90 - 10)]
    assert result.schedule.reserve_mw == {
        "cheap": pytest.approx((22,)),
        "dear": pytest.approx((10,)),
    }
    assert not shortages(run(replace(case, design=Design.TWO_LEVEL)))


def test_the_reserve_rule_of_level_1_looks_back_a_period():
    # 90 MW and 10 of reserve in period 2 need the dear unit at 20 before; the other gives 50.
    dear = replace(DEAR, ramp_up_mw_per_hour=30)
    reserve = {"least_reserve_mw": [0, 10]}
    case = one_bus([40, 90], thermal("cheap", 50, 10), dear, province=reserve)
    assert mw(run(replace(case, design=Design.COMMITMENT)), "dear") == [20, 40]


def test_a_fixed_unit_holds_reserve_under_the_rule_of_level_1_too():
    # The cheap unit has 10 MW to spare, and the plant 40.
    units, needs = (CHEAP, fixed("chp", 10, min_mw=0, max_mw=50)), {"least_reserve_mw": 55}
    result = run(one_bus([100], *units, province=needs, design=Design.COMMITMENT))
    assert shortages(result) == [("reserve_up", "A", None, 1, 5)]


def test_a_schedule_too_steep_for_its_unit_is_named_under_that_rule_too():
    own = thermal("own", 100, 0, contracted_mw=[10, 50], ramp_up_mw_per_hour=25)
    province = {"is_decentralised": True, "least_reserve_mw": 5}
    result = run(one_bus([60, 60], own, CHEAP, province=province, design=Design.COMMITMENT))
    assert shortages(result) == [("ramp", "A", "own", 2, 15)]


def test_quadratic_costs_meet_at_one_marginal_cost():
    # 10 + 0.2 x = 12 + 0.1 (100 - x)
    units = (
        replace(CHEAP, quadratic_cost_per_mw2h=0.1),
        thermal("other", 100, 12, quadratic_cost_per_mw2h=0.05),
    )
    result = run(one_bus([100], *units))
    assert mw(result, "cheap") == pytest.approx([40], abs=1e-3)
    assert prices(result) == pytest.approx([18], abs=1e-3)
    assert result.solve.objective == pytest.approx(400 + 160 + 720 + 180, abs=1e-4)
