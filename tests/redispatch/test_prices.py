import csv
from dataclasses import astuple, replace
from decimal import Decimal
from itertools import product

import pytest

from gridsettle.models.clearing.costs import total_cost
from gridsettle.parsers.clearing import read_case
from gridsettle.schemas.clearing.case import Bus, Province, Reserve, Step, UnitState
from support.cases import fixed, line, one_bus, region, storage, thermal, two_provinces, wind
from support.dispatching import cost_of_more_load, mw, prices, run, triangle

CHEAP, DEAR = thermal("cheap", 200, 10), thermal("dear", 200, 30, bus="b")
OPF_CASES = ["5_pjm", "14_ieee", "24_ieee_rts", "30_ieee", "118_ieee"]


def test_congestion_can_price_a_bus_above_every_offer():
    # One more MW at c takes two more from b and one less from a.
    result = run(triangle([150], CHEAP, DEAR))
    parts = [astuple(result.prices[bus_id][0])[:4] for bus_id in "abc"]
    assert parts == [
        pytest.approx((10, 10, 0, 0)),
        pytest.approx((30, 10, 20, 0)),
        pytest.approx((50, 10, 40, 0)),
    ]
    assert result.binding_limits == [
        ("line", "a-c", 1, pytest.approx(60), pytest.approx({"b": 20, "c": 40}))
    ]


def test_an_export_limit_is_the_third_part():
    result = run(two_provinces([20], 90, CHEAP, DEAR, a={"max_export_mw": 40}))
    assert astuple(result.prices["a"][0]) == pytest.approx((10, 30, 0, -20, False))
    assert result.binding_limits == [
        ("export", "A", 1, pytest.approx(20), pytest.approx({"a": -20}))
    ]


def test_at_the_edge_of_a_step_the_price_is_that_of_one_more_mw():
    result = run(one_bus([0, 200, 400], CHEAP, replace(DEAR, bus_id="a")))
    assert prices(result) == [10, 30, 10_000]
    assert (mw(result, "dear"), result.schedule.shortages) == ([0, 0, 200], ())


def test_the_markup_of_a_slack_elsewhere_is_no_part_of_a_price():
    # The plant's 20 MW are cut off and spilt. A trace less load, and they are their own
    # province's surplus, at 0.1% less: 2000 in all, while a MW at a still costs 10.
    case = region([Bus("a", "A", [20]), Bus("far", "A", 0)], [CHEAP, fixed("chp", 20, bus="far")])
    result = run(case)
    assert prices(result) == [10]
    assert [cost_of_more_load(case, result, "a", 1, mw) for mw in (-1, 1)] == pytest.approx(
        [10, 10]
    )


def test_prices_are_divided_by_the_cost_weight():
    case = one_bus([20, 80], CHEAP, wind("wind", 50), cost_weight=4, curtailment_weight_per_mwh=6)
    result = run(case)
    assert prices(result) == [-1.5, 10]
    assert result.solve.objective == pytest.approx(6 * 30 + 4 * 300)


@pytest.mark.parametrize("minutes", [60, 15])
def test_a_case_agrees_at_60_and_15_minutes(minutes):
    def hours(*values):
        return [value for value in values for _ in range(60 // minutes)]

    # The cheap unit keeps 30 MW in reserve. The dear one just holds its 200, at an hour's ramp.
    dear = thermal("dear", 500, 30, bus="b", ramp_up_mw_per_hour=200)
    units = CHEAP, dear, storage("lake", 50, 16, efficiency=0.8, bus="b")
    a, b = ({"reserve": Reserve(up_mw=hours(mw, mw))} for mw in (30, 200))
    case = two_provinces(0, hours(60, 210), *units, a=a, b=b, period_minutes=minutes)
    result = run(case)
    assert result.solve.objective == pytest.approx(80 * 10 + 170 * 10 + 24 * 30)
    assert prices(result, "b") == hours(10, 30)


def test_ramps_scale_with_the_period():
    slow = replace(CHEAP, ramp_up_mw_per_hour=40, initial=UnitState(True, 9, 0))
    result = run(two_provinces(0, [90] * 4, slow, DEAR, period_minutes=15))
    assert mw(result, "cheap") == [10, 20, 30, 40]
    ramp = {"export_ramp_mw_per_hour": 20, "initial_export_mw": 0}
    result = run(two_provinces(0, [90] * 4, CHEAP, DEAR, a=ramp, period_minutes=15))
    assert mw(result, "cheap") == [5, 10, 15, 20]


@pytest.mark.parametrize(("minutes", "cost_weight"), [(60, 1), (15, 2.5)])
def test_every_price_is_the_cost_of_one_more_mw(minutes, cost_weight):
    per_hour = 60 / minutes
    steps = {"up_steps": (Step(25, 33), Step(90, 47)), "down_steps": (Step(45, 21),)}
    case = region(
        [
            Bus("a", "A", [11, 23, 17, 9]),
            Bus("b", "A", [32, 41, 52, 21]),
            Bus("c", "B", [43, 151, 172, 64]),
            Bus("d", "B", [19, 38, 61, 27]),
        ],
        [
            thermal("coal", 300, 11, min_mw=15, ramp_up_mw_per_hour=93 * per_hour),
            thermal("gas", 200, 19, bus="b"),
            thermal("own", 200, 0, bus="c", contracted_mw=50, **steps),
            wind("wind", [70, 6, 3, 12], bus="d"),
            storage("lake", 14, 40, efficiency=0.75, bus="d"),
        ],
        [line("a", "b"), line("b", "c"), line("a", "c", 57), line("c", "d"), line("b", "d")],
        provinces=[
            Province("A", max_export_mw=131, export_ramp_mw_per_hour=78 * per_hour),
            Province("B", is_decentralised=True, reserve=Reserve(down_mw=[12] * 4)),
        ],
        period_minutes=minutes,
        cost_weight=cost_weight,
    )
    result = run(case)
    binding = {limit.constraint for limit in result.binding_limits}
    assert binding >= {"line", "export", "export_ramp", "reserve_down"}
    assert not result.schedule.shortages
    for bus_id, period in product("abcd", range(1, 5)):
        price = result.prices[bus_id][period - 1]
        assert price.price == pytest.approx(
            cost_of_more_load(case, result, bus_id, period, 0.01), abs=1e-4
        )
        assert price.price == pytest.approx(price.energy + price.congestion + price.exchange)
        effects = (
            e.price_effects.get(bus_id, 0) for e in result.binding_limits if e.period == period
        )
        assert sum(effects) == pytest.approx(price.congestion + price.exchange, abs=1e-9)


def published(reference, table, name):
    with (reference / "data/market" / table).open() as file:
        return [row for row in csv.DictReader(file) if row["case"] == name]


@pytest.mark.parametrize("dc_model", ["matpower", "series"])
@pytest.mark.parametrize("name", OPF_CASES)
def test_pglib_opf_costs(reference, name, dc_model):
    name = f"pglib-opf/pglib_opf_case{name}.m"
    (row,) = (r for r in published(reference, "references.csv", name) if r["dc_model"] == dc_model)
    case = read_case(reference / "data/market" / name, dc_model=dc_model)
    result = run(case)
    assert not result.schedule.shortages
    assert total_cost(case, result.schedule) == Decimal(row["best_cost"])


@pytest.mark.parametrize("name", OPF_CASES)
def test_pglib_opf_prices(reference, name):
    name = f"pglib-opf/pglib_opf_case{name}.m"
    case = read_case(reference / "data/market" / name)
    result = run(case)
    rows = published(reference, "reference-prices.csv", name)
    assert {row["bus_id"] for row in rows} == set(result.prices)
    for row in rows:
        both = float(row["price"]), result.prices[row["bus_id"]][0].price
        if abs(both[0] - both[1]) > 0.01:
            # Right only where the price is not unique: between one MW less and one more.
            less, more = (
                cost_of_more_load(case, result, row["bus_id"], 1, d) for d in (-0.01, 0.01)
            )
            assert more - less > 0.01
            assert less - 0.01 <= min(both) <= max(both) <= more + 0.01
