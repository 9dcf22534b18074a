"""Security against the loss of a line, by hand and against costs computed outside."""

import csv
from dataclasses import replace
from random import Random

import pytest

from gridsettle.api import clearing as api
from gridsettle.models.clearing import line_limits
from gridsettle.models.clearing.checker import check_region
from gridsettle.models.clearing.two_level import clear
from gridsettle.reports.clearing import tables
from gridsettle.reports.clearing.page import caveats
from gridsettle.schemas.clearing.case import Bus, Line, Security
from gridsettle.schemas.clearing.outcome import Way
from gridsettle.schemas.clearing.results import Schedule
from support.cases import region, thermal, wind
from support.committing import solve
from support.dispatching import prices, run

CHEAP, DEAR = thermal("cheap", 300, 10), thermal("dear", 300, 30, min_mw=10, bus="b")


def twin_lines(*units, load_mw=150, **fields):
    """Two equal lines share the flow to b, and a spur leads on to c."""
    lines = [
        Line("x", "a", "b", 100, 100, 0, 120),
        Line("y", "a", "b", 100, 130),
        Line("spur", "b", "c", 100, 50),
    ]
    buses = [Bus("a", "A", 0), Bus("b", "A", load_mw), Bus("c", "A", 0)]
    return region(buses, units, lines, **{"security": Security.N_1} | fields)


def test_without_security_the_worst_loss_is_still_shown():
    clearing = clear(twin_lines(CHEAP, DEAR, security=Security.NONE))
    assert (clearing.total_cost, clearing.status) == (1500, "optimal")
    assert [row[:6] for row in tables.line_loss_table(clearing).rows] == [
        ("x", False, "y", 1, 150, 130),
        ("y", False, "x", 1, 150, 120),
        ("spur", True, None, None, None, None),
    ]
    cells = tables.measure_cells(clearing.comparison[Way.TWO_LEVEL])
    assert (cells["worst_loading_after_loss_percent"], cells["losses_that_overload"]) == (125, 2)
    assert "the loss of line y in period 1 loads line x to 125.0%" in caveats(clearing)[0]


@pytest.mark.parametrize(("factor", "sent_mw"), [(1, 120), (1.1, 132)])
def test_both_levels_keep_the_emergency_limit_and_it_enters_the_price(factor, sent_mw):
    case = twin_lines(CHEAP, DEAR, emergency_factor=factor)
    assert solve(case).schedule.mw["cheap"] == pytest.approx([sent_mw])
    clearing = clear(case)
    assert clearing.total_cost == sent_mw * 10 + (150 - sent_mw) * 30
    assert clearing.dispatch.prices["c"][0].congestion == pytest.approx(20)
    assert tables.limit_table(clearing).rows == [("security", "x after the loss of y", 1, 20)]
    assert caveats(clearing) == []


def test_what_cannot_be_secured_is_named_and_no_load_is_shed():
    short = sorted(clear(twin_lines(CHEAP)).shortages)
    assert [(*each[:4], round(each.mw, 6)) for each in short] == [
        ("security", "A", "x after the loss of y", 1, 30),
        ("security", "A", "y after the loss of x", 1, 20),
    ]


def test_the_checker_finds_an_overload_after_a_loss():
    case, planted = twin_lines(wind("u", 200), load_mw=125), Schedule({}, {"u": [125]})
    assert check_region(case, planted, {}) == [
        ("security", "x after the loss of y", 1, pytest.approx(5))
    ]
    assert check_region(replace(case, security=Security.NONE), planted, {}) == []


def test_limits_may_differ_by_period():
    case = twin_lines(CHEAP, DEAR, load_mw=[150, 150, 150])
    derated = replace(case.lines[0], limit_mw=[100, 40, 100], emergency_limit_mw=[200, 200, 90])
    case = replace(case, lines=[derated, *case.lines[1:]])
    assert clear(case).dispatch.schedule.mw["cheap"] == pytest.approx([130, 80, 90])
    assert prices(run(case), "b") == [30, 30, 30]


@pytest.mark.parametrize("seed", range(8))
def test_the_factors_agree_with_solving_each_loss_afresh(seed, monkeypatch):
    """The checker has no factors. So a wrong factor shows as a violation."""
    monkeypatch.setattr(line_limits, "BATCH_FLOWS", 50)
    draw = Random(seed)
    lines = [
        Line(
            str(n),
            *draw.sample("abcdef", 2),
            draw.randint(50, 400),
            draw.randint(30, 80),
            draw.choice([0, 0, 0.1]),
        )
        for n in range(9)
    ]
    buses = [
        Bus(bus, "AB"[bus > "c"], [draw.randint(0, 60), draw.randint(0, 60)]) for bus in "abcdef"
    ]
    units = [thermal(bus, 150, draw.randint(5, 50), min_mw=5, bus=bus) for bus in "acdf"]
    case = region(buses, units, lines, security=Security.N_1, emergency_factor=0.8)
    clearing = clear(case, joint=True)
    is_short = any(each.constraint == "security" for each in clearing.shortages)
    assert clearing.comparison[Way.TWO_LEVEL].worst_loss.overloads == is_short


def test_the_reference_costs(reference):
    market = reference / "data/market"
    with (market / "n-1-references.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert rows
    for row in rows:
        factor = float(row["emergency_factor"])
        result = api.clear(market / row["case"], security="n-1", emergency_factor=factor)
        if row["cost"] == "insecure":
            assert {each.constraint for each in result.clearing.shortages} == {"security"}
        else:
            assert result.status == "optimal"
            assert float(result.total_cost) == pytest.approx(float(row["cost"]), rel=1e-5)
