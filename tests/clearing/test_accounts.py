"""Reserve, uplift and physical contracts, in accounts that sum to zero."""

from dataclasses import replace
from decimal import Decimal

import pytest

from gridsettle.models.clearing import two_level
from gridsettle.models.clearing.checker import check_settlement
from gridsettle.models.clearing.two_level import clear
from gridsettle.schemas.clearing.case import Bus, Province, Reserve, Step
from gridsettle.schemas.clearing.outcome import CheckError
from support.cases import line, one_bus, region, storage, thermal
from support.cleared import congested


def column(clearing, name):
    return {each.id: getattr(each, name) for each in clearing.settlement.accounts}


def scarce_reserve(**fields):
    """The dear unit's ramp holds 10 MW, so the cheap one gives up 20 MW, at 30 - 20 each."""
    dear = thermal("dear", 100, 30, ramp_up_mw_per_hour=10, must_run=True)
    return one_bus(120, thermal("cheap", 100, 20), dear, reserve=Reserve(up_mw=[30]), **fields)


def test_uplift_is_charged_to_loads_by_energy():
    clearing = clear(congested(), gap=0)
    assert column(clearing, "uplift") == {"a": -200, "b": -300, "coal": 0, "gas": 500, "region": 0}
    nets = {"a": -4200, "b": -15300, "coal": 6400, "gas": 9500, "region": 3600}
    assert column(clearing, "net") == nets


def test_the_odd_cent_is_charged_too():
    buses = [Bus(name, "A", 10) for name in "abc"]
    unit = thermal("u", 100, 20, running_cost_per_hour=1)
    clearing = clear(region(buses, [unit], [line("a", "b"), line("b", "c")]))
    shares = sorted(column(clearing, "uplift")[name] for name in "abc")
    assert shares == [Decimal("-0.34"), Decimal("-0.33"), Decimal("-0.33")]


@pytest.mark.parametrize("minutes", [60, 15])
def test_scarce_reserve_is_paid_what_it_costs_to_hold(minutes):
    clearing = clear(scarce_reserve(period_minutes=minutes))
    assert clearing.settlement.awards == [("cheap", 1, "up", 20, 10), ("dear", 1, "up", 10, 10)]
    hourly = {name: paid * 60 / minutes for name, paid in column(clearing, "reserve").items()}
    assert hourly == {"a": -300, "cheap": 200, "dear": 100, "region": 0}


def test_ample_reserve_goes_to_the_cheapest_offers_at_the_dearest_taken():
    units = [
        thermal(name, 20, 90, must_run=True, reserve_price_per_mwh=price)
        for name, price in {"x": 5, "y": 2, "z": 9}.items()
    ]
    case = one_bus(50, thermal("base", 50, 10), *units, province={"reserve": Reserve([30])})
    assert clear(case).settlement.awards == [("x", 1, "up", 10, 5), ("y", 1, "up", 20, 5)]


def test_storage_is_awarded_no_more_than_its_energy():
    units = thermal("base", 105, 10), storage("lake", 50, 100, energy_mwh=15)
    awards = clear(one_bus(100, *units, reserve=Reserve([20]))).settlement.awards
    assert [(each.unit_id, each.mw) for each in awards] == [("base", 5), ("lake", 15)]


def test_a_provinces_loads_share_its_contracts_by_their_load():
    unit = thermal("u", 200, 30, contracted_mw=60, up_steps=[Step(100, 40)])
    buses, provinces = [Bus("a", "A", 75), Bus("b", "A", 25)], [Province("A", True)]
    clearing = clear(region(buses, [unit], [line("a", "b")], provinces=provinces))
    assert column(clearing, "contracted_mwh") == {"a": 45, "b": 15, "u": 60, "region": None}
    assert column(clearing, "net") == {"a": -30 * 40, "b": -10 * 40, "u": 40 * 40, "region": 0}
    assert clearing.settlement.load_value == 100 * 40


@pytest.mark.parametrize(
    ("name", "changes", "found"),
    [
        ("cheap", {"cost": 1}, {"cost"}),
        ("cheap", {"amount": 1, "net": 1}, {"amount", "sum_of_net"}),
        ("dear", {"reserve": 1, "net": 1}, {"reserve_payment", "sum_of_reserve", "sum_of_net"}),
        ("a", {"uplift": Decimal("0.01")}, {"net_amount", "sum_of_uplift"}),
        ("region", {"net": Decimal("0.01")}, {"sum_of_net"}),
    ],
)
def test_the_checker_finds_a_wrong_account(name, changes, found):
    case = scarce_reserve()
    clearing = clear(case)
    accounts = [
        a._replace(**{k: getattr(a, k) + v for k, v in changes.items()}) if a.id == name else a
        for a in clearing.settlement.accounts
    ]
    wrong = replace(clearing.settlement, accounts=accounts)
    violations = check_settlement(case, clearing.dispatch, wrong, clearing.total_cost)
    assert {each.constraint for each in violations} == found


def test_the_checker_finds_a_wrong_total_cost_and_an_award_beyond_reach():
    case = scarce_reserve()
    clearing = clear(case)
    cheap, dear = clearing.settlement.awards
    wrong = replace(clearing.settlement, awards=[cheap, dear._replace(mw=11)])
    violations = check_settlement(case, clearing.dispatch, wrong, Decimal(80 * 20 + 40 * 30 + 1))
    assert {("cost", "the day"), ("reserve_award", "dear")} <= {v[:2] for v in violations}


def test_accounts_that_do_not_close_fail_the_run(monkeypatch):
    settle = two_level.settle

    def without_the_rent(case, dispatch):
        settlement = settle(case, dispatch)
        return replace(settlement, accounts=settlement.accounts[:-1])

    monkeypatch.setattr(two_level, "settle", without_the_rent)
    with pytest.raises(CheckError, match="sum_of_net"):
        clear(congested())
