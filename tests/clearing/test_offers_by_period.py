"""Offers and outages by period, loads' bids and time zones."""

from dataclasses import replace
from datetime import date
from itertools import product
from random import Random

import pytest

from gridsettle.models.clearing.checker import check_region
from gridsettle.models.clearing.costs import total_cost
from gridsettle.models.clearing.demand_call import Offer, decide
from gridsettle.models.clearing.redispatch import redispatch
from gridsettle.models.clearing.two_level import clear
from gridsettle.parsers.clearing import case_from_files
from gridsettle.parsers.clearing.contracts import decentralise
from gridsettle.reports.clearing import tables
from gridsettle.reports.clearing.market_results import market_results
from gridsettle.schemas.clearing.case import Bus, Design, Scenario, Step, UnitState
from gridsettle.schemas.clearing.outcome import Way
from gridsettle.schemas.clearing.results import Schedule
from gridsettle.schemas.errors import InputError
from support.case_tables import valley
from support.cases import hydro, one_bus, region, storage, thermal
from support.committing import on_at, peaker, solve
from support.dispatching import mw, prices

STEPS = "unit_id,mw,price,period\ncoal,130,20,\ncoal,30,5,{}\ncoal,100,{},{}\n"


def test_a_periods_rows_replace_the_days():
    coal = case_from_files(valley(steps=STEPS.format(2, 70, 2))).units[0]
    assert [coal.offer_in(t).offer for t in range(3)] == [
        ((130, 20),),
        ((30, 5), (100, 70)),
        ((130, 20),),
    ]


def test_both_levels_and_the_cost_follow_the_periods_offer():
    case = case_from_files(valley(steps=STEPS.format(3, 70, 3), units=("500,50,1000", "500,,")))
    clearing = clear(case, gap=0, joint=True)
    # In period 3 only its first 30 MW above the minimum beat the gas, at 62.5.
    assert mw(clearing.dispatch, "coal") == [70, 74.5, 50, 100]
    coal = 4 * 500 + (50 + 54.5 + 80) * 20 + 30 * 5
    assert clearing.total_cost == coal + (30 + 60 + 140 + 50) * 62.5
    assert clearing.joint_solves[0].objective == pytest.approx(float(clearing.total_cost))
    up_steps = [decentralise(case, ["north"]).units[0].offer_in(t).up_steps[0] for t in (1, 2)]
    assert [step.price for step in up_steps] == [20, 70]


@pytest.mark.parametrize(
    ("changes", "table", "line", "words"),
    [
        ({"steps": STEPS.format(2, 4, 2)}, "steps", 4, "must rise by step, but 4 follows 5"),
        ({"steps": STEPS.format(2, 9, 5)}, "steps", 4, "only 4 periods"),
        ({"steps": STEPS.format(2, 9, "")}, "steps", 4, "must rise by step, but 9 follows 20"),
        (
            {"steps": "unit_id,mw,price,period\ncoal,130,5,1\n"},
            "units",
            2,
            "0 of the 130 MW above its minimum in period 2",
        ),
        ({"load_bids": "bus_id,mw,price\ncity,5,30\ncity,5,40\n"}, "load_bids", 3, "must fall"),
        ({"load_bids": "bus_id,mw,price\ntown,5,30\n"}, "load_bids", 2, "not in the table buses"),
        ({"series": ("farm,", "tie,limit_mw,1,1,-1,1\nfarm,")}, "series", 3, "too small"),
        ({"case": "periods,period_minutes,timezone\n4,60,Mars\n"}, "case", 2, "no time zone"),
        (
            {"scenarios": "scenario_id,probability,unseen,planning\ns,1,1,1\n"},
            "scenarios",
            2,
            "cannot be unseen",
        ),
    ],
)
def test_a_mistake_is_named_at_its_row(changes, table, line, words):
    with pytest.raises(InputError) as refusal:
        case_from_files(valley(**changes))
    found = [fault for fault in refusal.value.faults if words in fault.cause]
    assert [(fault.file, fault.line) for fault in found] == [(f"{table}.csv", line)]


def test_an_outage_overrides_what_a_unit_owes_but_its_time_off():
    limits = {
        "min_up_hours": 9,
        "min_down_hours": 2,
        "shut_down_mw": 20,
        "ramp_down_mw_per_hour": 5,
    }
    coal = thermal("coal", 100, 10, min_mw=20, must_run=True, initial=on_at(90, 1), **limits)
    case = one_bus([90] * 5, replace(coal, max_mw=[100, 0, 100, 100, 100]), peaker())
    assert mw(clear(case, gap=0, joint=True).dispatch, "coal") == [90, 0, 0, 90, 90]


@pytest.mark.parametrize("design", list(Design))
def test_any_kind_of_unit_can_be_out(design):
    units = thermal("coal", 30, 10, min_mw=20), hydro("dam", 9, min_mw=5), storage("lake", 5, 9)
    out = [replace(unit, max_mw=[0, unit.max_mw]) for unit in units]
    clearing = clear(one_bus([50, 1050 - 11], *out, peaker(), design=design), gap=0)
    assert [mw(clearing.dispatch, unit.unit_id) for unit in units] == [[0, 30], [0, 9], [0, 0]]


@pytest.mark.parametrize("seed", range(10))
def test_with_outages_level_1_finds_the_best_of_what_the_checker_allows(seed):
    draw, periods = Random(seed), 5
    coal = thermal(
        "coal",
        100,
        10,
        min_mw=20,
        running_cost_per_hour=draw.choice([200, 4000]),
        min_up_hours=draw.randint(1, 4),
        min_down_hours=draw.randint(1, 3),
        start_up_mw=draw.choice([30, None]),
        shut_down_mw=draw.choice([40, None]),
        ramp_up_mw_per_hour=30,
        must_run=draw.random() < 0.3,
        initial=draw.choice([on_at(60, 1), UnitState(False, 9, 0), None]),
    )
    coal = replace(coal, max_mw=[draw.choice([0, 100, 100]) for _ in range(periods)])
    case = one_bus([draw.randint(25, 110) for _ in range(periods)], coal, peaker())
    costs = []
    for on in product(*([False, True] if most else [False] for most in coal.max_mw)):
        schedule = redispatch(case, {"coal": on, "peaker": [True] * periods}).schedule
        if not schedule.shortages and not check_region(case, schedule, {}):
            costs.append(float(total_cost(case, schedule)))
    assert solve(case).expected_cost == pytest.approx(min(costs))


def bidding(*load_mw, **fields):
    bids = [[Step(20, 70), Step(30, 25)]] * len(load_mw)
    units = thermal("coal", 100, 10), thermal("gas", 20, 40)
    return region([Bus("a", "A", load_mw, bids)], units, **fields)


def test_a_bid_is_not_served_above_its_price_which_is_no_shortage():
    clearing = clear(bidding(40, 110, 140, 160), gap=0, joint=True)
    assert (clearing.status, prices(clearing.dispatch)) == ("optimal", [10, 25, 40, 70])
    assert [row[2:] for row in tables.bid_table(bidding(40, 110, 140, 160), clearing).rows] == [
        (40, 0), (50, 10), (50, 30), (50, 40),
    ]  # fmt: skip
    assert clearing.total_cost == 340 * 10 + 30 * 40
    assert clearing.settlement.load_payment == 40 * 10 + 100 * 25 + 110 * 40 + 120 * 70


def test_only_firm_load_is_lost():
    clearing = clear(bidding(180, unseen_scenarios=[Scenario("s", 1, {"a": [175]})]))
    assert [(each.constraint, each.mw) for each in clearing.shortages] == [
        ("load", pytest.approx(10))
    ]
    assert clearing.comparison[Way.TWO_LEVEL].risk.expected_mwh == pytest.approx(5)


def test_the_checker_refuses_to_decline_what_was_not_bid():
    planted = Schedule(
        {"coal": [True], "gas": [False]}, {"coal": [45], "gas": [0]}, declined_mw={"a": [55]}
    )
    assert check_region(bidding(100), planted, {}) == [("bid", "a", 1, 5)]


def test_prices_are_stamped_from_the_cases_midnight_through_a_change_of_the_clocks():
    clearing = clear(one_bus([5] * 25, thermal("u", 9, 10)))
    [text] = market_results(clearing, date(2025, 10, 26), 60, "t", "Europe/Berlin").values()
    stamps = [line.split(",")[0] for line in text.decode().splitlines()[2:]]
    assert (stamps[0], stamps[-1]) == ("2025-10-26T00:00:00+02:00", "2025-10-27T00:00:00+02:00")


def test_objects_keep_moscows_hours_in_another_time_zone():
    # The dear period 6 is 05:00 to 06:00 in UTC, and so Moscow's hour 9.
    load_mw = [10.05 if period == 6 else 5 for period in range(1, 25)]
    units = thermal("base", 10, 100), thermal("peak", 10, 300)
    case = one_bus(load_mw, *units, day=date(2025, 3, 1), timezone="UTC")
    offer = Offer("o", "a", 0.1, 1, range(1, 22))
    decision = decide(case, clear(case).dispatch, [offer], least_saving=0.01, has_events_left=True)
    assert decision.start_hours == {"o": 9}
