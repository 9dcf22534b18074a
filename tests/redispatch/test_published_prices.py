"""Prices where one more MWh cannot be had, worked out by hand."""

from dataclasses import replace
from random import Random

import pytest

from gridsettle.schemas.clearing.case import Bus, Reserve
from support.cases import line, one_bus, region, storage, thermal, two_provinces, wind
from support.dispatching import cost_of_more_load, prices, run, shortages

CHEAP, DEAR = thermal("cheap", 200, 10), thermal("dear", 200, 30)


def published(case, on=None):
    return run(case, on, as_published=True)


def test_each_period_has_the_side_that_can_be_had():
    result = published(one_bus([0, 200, 400, 401], CHEAP, DEAR))
    assert prices(result) == [10, 30, 30, 10_000]
    assert [each.is_capped for each in result.prices["a"]] == [False, False, False, True]
    assert result.price_bases == {("a", 3): "one_mwh_less"}


def test_only_the_bus_behind_a_full_line_takes_the_price_of_one_less():
    case = two_provinces([10], 260, CHEAP, replace(DEAR, bus_id="b"), limit_mw=60)
    result = published(case)
    assert (prices(result, "a"), prices(result, "b")) == ([10], [30])
    assert result.price_bases == {("b", 1): "one_mwh_less"}
    assert result.binding_limits[0].shadow_price == pytest.approx(20)


@pytest.mark.parametrize(
    ("unit", "load_mw"), [(CHEAP, 170), (replace(CHEAP, ramp_up_mw_per_hour=30), 50)]
)
def test_reserve_that_is_just_met_sets_no_price(unit, load_mw):
    result = published(one_bus(load_mw, unit, reserve=Reserve(up_mw=[30])))
    assert (prices(result), result.binding_limits) == ([10], [])


def test_where_nothing_can_move_the_dearest_unit_sets_the_price():
    result = published(
        one_bus(70, thermal("u", 50, 12, min_mw=50), thermal("v", 20, 45, min_mw=20))
    )
    assert (prices(result), result.price_bases) == ([45], {("a", 1): "dearest_unit"})
    assert not result.prices["a"][0].is_capped


def test_a_bus_has_no_price_while_nothing_is_attached():
    buses = [Bus("a", "A", [5, 5]), Bus("b", "A", [0, 5]), Bus("c", "A", 0)]
    case = region(buses, [CHEAP, replace(DEAR, bus_id="b")], [line("a", "c")])
    result = published(case, {"dear": [False, True]})
    assert [each and each.price for each in result.prices["b"]] == [None, 30]
    assert (prices(result, "c"), result.price_bases) == ([10, 10], {("b", 1): "no_price"})


def test_the_curtailment_weight_is_named_only_where_it_sets_the_price():
    units = wind("farm", [100, 20]), replace(DEAR, bus_id="b")
    result = published(two_provinces([10, 10], 50, *units, limit_mw=30, cost_weight=2))
    assert (prices(result, "a"), prices(result, "b")) == ([-0.5, 30], [30, 30])
    assert result.price_bases == {("a", 1): "curtailment_weight"}


@pytest.mark.parametrize(("minutes", "up_mw", "down_mw"), [(60, 10, 25), (15, 40, 50)])
def test_storage_holds_reserve_as_far_as_its_energy_lasts(minutes, up_mw, down_mw):
    # It holds 10 MWh, and has space for 20 more, which takes 25 to pump.
    lake = storage("lake", 50, 30, efficiency=0.8, energy_mwh=10)
    case = one_bus(0, lake, reserve=Reserve([60], [60]), period_minutes=minutes)
    assert shortages(run(case)) == [
        ("reserve_up", None, None, 1, 60 - up_mw),
        ("reserve_down", None, None, 1, 60 - down_mw),
    ]


@pytest.mark.parametrize("seed", range(12))
def test_a_served_ring_of_round_figures_is_priced_between_one_mw_less_and_one_more(seed):
    draw = Random(seed)
    units = [thermal(b, 40, draw.randint(5, 50), min_mw=draw.choice([0, 20]), bus=b) for b in "abc"]
    buses = [Bus(b, "A", [draw.choice([20, 40, 40]) for _ in range(2)]) for b in "abc"]
    case = region(
        buses, units, [line(*ends, draw.choice([0, 10, 50])) for ends in ("ab", "bc", "ca")]
    )
    result = published(case)
    for bus_id, series in result.prices.items():
        for period, each in enumerate(series, 1):
            less, more = (cost_of_more_load(case, result, bus_id, period, d) for d in (-0.01, 0.01))
            assert less - 0.01 <= each.price <= more + 0.01
            assert not each.is_capped
