"""Costs and the settlement, of schedules and prices written by hand."""

from decimal import Decimal

import pytest

from gridsettle.models.clearing.costs import total_cost
from gridsettle.models.clearing.settlement import settle
from gridsettle.models.clearing.two_level import clear
from gridsettle.schemas.clearing.case import Bus, Infeed, StartUp, Step, UnitState
from gridsettle.schemas.clearing.results import BusPrice, Dispatch, Schedule, Shortage
from support.cases import one_bus, region, storage, thermal, wind
from support.cleared import congested


def schedule(shortages=(), **mw):
    on = {name: [each > 0 for each in series] for name, series in mw.items()}
    return Schedule(on, mw, shortages=shortages)


def settled(case, planned, **prices):
    by_bus = {bus: [BusPrice(p, p, 0, 0) for p in series] for bus, series in prices.items()}
    return settle(case, Dispatch(planned, {}, by_bus, [], None))


def test_a_cost_has_running_steps_operating_and_quadratic_parts():
    unit = thermal(
        "u",
        100,
        0,
        min_mw=20,
        offer=[Step(30, 10), Step(50, 15)],
        running_cost_per_hour=400,
        operating_cost_per_mwh=2,
        quadratic_cost_per_mw2h=0.01,
    )
    case = one_bus([60, 0], unit, period_minutes=30)
    assert total_cost(case, schedule(u=[60, 0])) == (400 + 300 + 150 + 120 + 36) / 2


@pytest.mark.parametrize(
    ("initial", "mw", "cost"),
    [
        (None, [1, 1], 0),
        (None, [0, 1], 900),
        (UnitState(True, 9, 1), [0, 1], 7 + 100),
        (UnitState(False, 1, 0), [0, 1], 100),
        (UnitState(False, 2, 0), [0, 1], 900),
        (UnitState(False, 9, 0), [1, 0, 0, 1, 0, 0, 0, 1], 900 + 7 + 100 + 7 + 900),
    ],
)
def test_a_start_costs_by_the_hours_off(initial, mw, cost):
    starts = [StartUp(2, 100), StartUp(3, 900)]
    unit = thermal("u", 9, 0, start_ups=starts, shut_down_cost=7, initial=initial)
    assert total_cost(one_bus(mw, unit), schedule(u=mw)) == cost


def test_a_contracted_unit_is_paid_for_its_steps_and_made_whole_only_for_them():
    steps = {"up_steps": [Step(10, 40), Step(10, 45)], "down_steps": [Step(20, 25)]}
    unit = thermal("u", 100, 30, contracted_mw=50, **steps)
    case = one_bus([65, 42], unit, province={"is_decentralised": True})
    (account,) = settled(case, schedule(u=[65, 42]), a=[20, 20]).units
    adjustments = 10 * 40 + 5 * 45 - 8 * 25
    assert account.cost == 100 * 30 + adjustments
    assert account.make_whole == adjustments - (15 - 8) * 20


def test_the_rent_is_the_lines_flow_times_the_price_difference():
    settlement = clear(congested(), gap=0).settlement
    assert [load.payment for load in settlement.loads] == [200 * 20, 300 * 50]
    assert [unit[2:] for unit in settlement.units] == [(320, 6400, 6400, 0), (180, 9000, 9500, 500)]
    assert settlement.congestion_rent == 120 * (50 - 20)
    assert settlement.province_prices == {"A": [20, 20], "B": [50, 50]}


def test_a_provinces_price_is_weighted_by_load_and_is_none_without_any():
    case = region([Bus("a", "A", [30, 0]), Bus("b", "A", [10, 0])], [wind("u", 40)])
    prices = settled(case, schedule(u=[40, 0]), a=[20, 5], b=[60, 5]).province_prices
    assert prices == {"A": [30, None]}


def test_storage_pays_for_pumping_an_infeed_earns_and_lost_load_pays_nothing():
    case = one_bus([10, 50], storage("lake", 20, 99), infeeds=[Infeed("dc", "a", [30, 25])])
    planned = schedule([Shortage("load", "A", "a", 2, 5)], lake=[-20, 20])
    settlement = settled(case, planned, a=[10, 100])
    assert settlement.load_payment == 10 * 10 + 45 * 100
    assert settlement.unit_revenue == -200 + 2000
    assert settlement.infeed_revenue == 300 + 2500
    assert settlement.congestion_rent == 0


def test_half_a_cent_rounds_up_where_a_float_would_not():
    assert round(1.005, 2) == 1.0
    settlement = settled(one_bus(1, wind("u", 1)), schedule(u=[1]), a=[1.005])
    assert settlement.load_payment == Decimal("1.01")
