"""A case that cannot be served still has a result, which names what is short."""

from dataclasses import replace

import pytest

from gridsettle.schemas.clearing.case import Bus, Infeed, Line, Reserve, UnitState
from support.cases import fixed, line, one_bus, region, thermal, two_provinces
from support.dispatching import mw, prices, run, shortages, triangle

COAL = thermal("coal", 100, 10)


def flags(dispatch, bus_id="a"):
    return [price.is_capped for price in dispatch.prices[bus_id]]


def test_lost_load_and_surplus_are_named_and_their_prices_capped():
    result = run(one_bus([130, 60, 25], thermal("coal", 100, 10, min_mw=40)))
    assert shortages(result) == [("load", "A", "a", 1, 30), ("surplus", "A", "a", 3, 15)]
    assert (prices(result), flags(result)) == ([10_000, 10, -10_000], [True, False, True])


def test_load_beyond_a_line_is_shed_and_does_not_hide_in_it():
    result = run(triangle([150], thermal("coal", 200, 10)))
    assert shortages(result) == [("load", "A", "c", 1, 30)]
    assert [flags(result, bus_id) for bus_id in "abc"] == [[False], [True], [True]]


@pytest.mark.parametrize("bus", ["a", "b"])
def test_the_province_that_cannot_balance_itself_is_the_one_named(bus):
    other = "b" if bus == "a" else "a"
    units = thermal("small", 20, 10, bus=bus), thermal("large", 90, 10, bus=other)
    assert shortages(run(two_provinces([60], 60, *units))) == [("load", bus.upper(), bus, 1, 10)]
    units = fixed("large", 80, bus=bus), fixed("small", 50, bus=other)
    assert shortages(run(two_provinces([60], 60, *units))) == [("surplus", bus.upper(), bus, 1, 10)]


def test_reserve_gives_way_before_load():
    needs = Reserve(up_mw=[30])
    result = run(one_bus([90], COAL, province={"reserve": needs}, reserve=needs))
    assert shortages(result) == [
        ("reserve_up", "A", None, 1, 20),
        ("reserve_up", None, None, 1, 20),
    ]


def test_a_price_that_a_slack_sets_is_flagged_even_under_the_cap():
    case = one_bus([90, 50], COAL, reserve=Reserve(up_mw=[30, 30]), shortage_penalty_per_mwh=1000)
    result = run(case)
    assert (prices(result), flags(result)) == ([10 + 100, 10], [True, False])


def test_an_offer_beyond_the_cap_is_capped():
    result = run(one_bus([50], thermal("oil", 100, 700), price_cap=500))
    assert (prices(result), flags(result), shortages(result)) == ([500], [True], [])


def test_an_import_limit_holds_while_load_is_shed():
    result = run(two_provinces(0, [70], COAL, b={"min_export_mw": -40}))
    assert (shortages(result), prices(result)) == ([("load", "B", "b", 1, 30)], [10])


def test_an_export_that_nobody_can_take_is_short():
    result = run(two_provinces([10], 20, COAL, a={"min_export_mw": 50}))
    assert shortages(result) == [("export", "A", None, 1, 30)]
    ramp = {"export_ramp_mw_per_hour": 10, "initial_export_mw": 70}
    result = run(two_provinces([10], 20, COAL, a=ramp))
    assert shortages(result) == [("export_ramp", "A", None, 1, 40)]


def test_surplus_is_no_more_than_its_bus_generates():
    # b-c carries a quarter of the load at c. A made-up load at b would take half of itself off.
    lines = [line("a", "b", susceptance=50), line("b", "c", 10), line("a", "c")]
    units = thermal("coal", 200, 10), thermal("idle", 200, 30, bus="b")
    result = run(replace(triangle([90], *units), lines=lines))
    assert shortages(result) == [("load", "A", "c", 1, 50)]


def test_a_loop_flow_over_the_limits_is_a_short_line():
    lines = [Line("shifted", "a", "b", 100, 40, 2.0), Line("plain", "a", "b", 100, 40)]
    result = run(replace(two_provinces([10], 0, COAL), lines=lines))
    assert shortages(result) == [("line", None, "shifted", 1, 60), ("line", None, "plain", 1, 60)]


def test_a_scheduled_export_that_cannot_be_served_is_shed():
    result = run(one_bus([0], COAL, infeeds=[Infeed("dc", "a", [-130])]))
    assert shortages(result) == [("load", "A", "a", 1, 30)]


def test_a_unit_that_cannot_follow_its_contract_is_named():
    limits = {"ramp_up_mw_per_hour": 20, "ramp_down_mw_per_hour": 10, "shut_down_mw": 25}
    own = thermal("own", 100, 0, contracted_mw=[50, 60, 30, 0], **limits)
    own = replace(own, initial=UnitState(True, 9, 15))
    case = one_bus([90] * 4, own, COAL, province={"is_decentralised": True})
    result = run(case, {"own": [1, 1, 1, 0]})
    assert mw(result, "own") == [50, 60, 30, 0]
    assert sorted(shortages(result)) == [
        ("ramp", "A", "own", 1, 15),
        ("ramp", "A", "own", 3, 5),
        ("ramp", "A", "own", 3, 20),
    ]
    assert prices(result) == [10] * 4


@pytest.mark.parametrize("load_mw", [0, 5])
def test_a_bus_that_nothing_can_serve_has_the_cap_and_not_zero(load_mw):
    result = run(region([Bus("a", "A", [50]), Bus("far", "A", load_mw)], [COAL]))
    assert (prices(result, "far"), flags(result, "far")) == ([10_000], [True])
    assert (prices(result), flags(result)) == ([10], [False])
    assert shortages(result) == ([("load", "A", "far", 1, 5)] if load_mw else [])
