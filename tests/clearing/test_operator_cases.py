"""Small cases that an operator would try, from their files to their results."""

from decimal import Decimal
from pathlib import Path

import pytest

from gridsettle.api.clearing import clear

CASES = Path(__file__).with_name("cases")


def cleared(name):
    return clear(CASES / name, gap=0)


def prices(result):
    return {(r["bus_id"], r["period"]): r["price"] for r in result.table("prices").records()}


def account(result, name):
    return next(row for row in result.table("settlement").records() if row["id"] == name)


@pytest.mark.parametrize(
    ("name", "cost", "price", "warning"),
    [
        ("cap-price-all-served", 2000, 20, "the price is that of one less"),
        ("curtailment-price", 0, -1, "The curtailment weight sets the price"),
        ("empty-bus.m", 1000, 10, "There is no price at bus 3"),
        ("negative-output-load.m", 150 * 10 - 50 * 30, 10, None),
        ("negative-output-buyer.m", 150 * 10 - 50 * 30, 10, None),
        ("negative-output-quad.m", 120 * 40 + 40 - 600, 40, None),
        ("reserve-not-committed", 85 * 20 + 10 * 30, 20, None),
        ("spare-unit-next-door", 60 * 20 + 130 * 25 + 10 * 60, 25, None),
    ],
)
def test_the_cost_the_one_price_and_the_warning(name, cost, price, warning):
    result = cleared(name)
    assert (result.status, result.total_cost) == ("optimal", cost)
    assert set(prices(result).values()) == {price}
    assert [warning in each for each in result.warnings] == [True] * bool(warning)


def test_a_buyer_that_gains_is_not_made_whole():
    assert account(cleared("negative-output-load.m"), "G2")["make_whole"] == 0


def test_large_quadratic_costs_meet_at_one_marginal_cost():
    result = cleared("large-quadratic.m")
    assert (round(result.total_cost, 1), prices(result)["1", 1]) == (Decimal("9611543.9"), 39)


def test_an_empty_battery_holds_no_reserve():
    assert cleared("empty-battery-reserve").table("shortages").rows == [
        (None, 1, "reserve_up", None, 50)
    ]


def test_a_derated_line_an_outage_and_a_dearer_hour():
    result = cleared("outage-refused")
    assert result.total_cost == (90 * 20 + 10 * 60) + (60 * 30 + 40 * 70)
    assert prices(result) == {("n", 1): 20, ("s", 1): 20, ("n", 2): 30, ("s", 2): 70}


def test_only_the_move_from_a_contract_is_settled_at_spot():
    result = cleared("contract-settled-gross")
    settled = {n: account(result, n) for n in ("s", "s1")}
    assert [(a["contracted_mwh"], a["net"]) for a in settled.values()] == [(100, 0), (100, -800)]


def test_a_restart_that_outruns_a_ramp_is_named():
    (warning,) = cleared("ramp-dodged-by-restart").warnings
    assert "start_up_mw" in warning
    assert "cheap starts at 50 MW in period 2" in warning
