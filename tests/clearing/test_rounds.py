"""Provinces commit again for a shortage, or for the limit on lost load."""

from dataclasses import replace

import pytest

from gridsettle.models.clearing import two_level
from gridsettle.models.clearing.lost_load_margin import scenarios_to_serve
from gridsettle.models.clearing.solver import OutOfTimeError
from gridsettle.models.clearing.two_level import clear
from gridsettle.reports.clearing import tables
from gridsettle.reports.clearing.page import caveats, clearing_page
from gridsettle.schemas.clearing.case import Bus, Line, Reserve, Scenario, Security, UnitState
from gridsettle.schemas.clearing.outcome import Way
from support.cases import one_bus, region, thermal, two_provinces, wind

BASE = thermal("base", 100, 20, min_mw=10)
SPARE = thermal("spare", 100, 30, min_mw=10)


def short_next_door(spare=SPARE, **fields):
    """A serves its own 95 MW with one unit. B lacks 30 MW."""
    return two_provinces(95, 80, BASE, spare, thermal("own", 50, 25, bus="b"), **fields)


def calm(name, probability, *wind_mw):
    return Scenario(name, probability, max_mw={"farm": wind_mw})


def windy(planning=(), unseen=()):
    """Load of 150 MW and a forecast of 60, so that under 50 MW of wind needs the spare unit."""
    units = BASE, SPARE, wind("farm", 60)
    return one_bus([150], *units, planning_scenarios=planning, unseen_scenarios=unseen)


def risk(clearing, way=Way.TWO_LEVEL):
    return clearing.comparison[way].risk.probability


def test_a_province_starts_a_unit_for_export():
    before, after = clear(short_next_door(), rounds=0), clear(short_next_door())
    assert (before.status, sum(each.mw for each in before.shortages)) == ("short", 25)
    assert (after.status, after.total_cost) == ("optimal", 100 * 20 + 50 * 25 + 25 * 30)
    assert tables.round_table(after).rows == [(1, "shortage", "A", "1", 100, 25 * 30, True)]
    assert tables.ask_table(after).rows == [(1, "A", "a", 1, 100)]
    assert "Rounds in which provinces committed again" in clearing_page(short_next_door(), after)


def test_a_unit_starts_for_the_regions_reserve():
    clearing = clear(one_bus(95, BASE, SPARE, reserve=Reserve(up_mw=[40])))
    assert (clearing.status, clearing.total_cost) == ("optimal", 85 * 20 + 10 * 30)
    assert [each.added_cost for each in clearing.rounds] == [10 * (30 - 20)]


def test_a_unit_starts_to_secure_tie_lines_that_no_province_sees():
    buses = [Bus("a", "A", 0), Bus("b", "B", 90)]
    lines = [Line(name, "a", "b", 100, 60) for name in "xy"]
    case = region(buses, [BASE, replace(SPARE, bus_id="b")], lines, security=Security.N_1)
    a, b = case.provinces
    case = replace(case, provinces=[replace(a, export_mw=[90]), replace(b, export_mw=[-90])])
    assert {each.constraint for each in clear(case, rounds=0).shortages} == {"security"}
    clearing = clear(case)
    assert (clearing.status, clearing.total_cost) == ("optimal", 60 * 20 + 30 * 30)


@pytest.mark.parametrize(
    "case",
    [
        short_next_door(limit_mw=0),
        short_next_door(replace(SPARE, min_down_hours=5, initial=UnitState(False, 1, 0))),
        short_next_door(replace(SPARE, max_mw=0)),
    ],
    ids=["behind a full line", "still resting", "out"],
)
def test_no_round_is_held_for_a_unit_that_cannot_help(case):
    clearing = clear(case)
    assert (clearing.status, clearing.rounds) == ("short", [])


def test_a_round_that_the_time_cuts_short_leaves_the_result_before_it(monkeypatch):
    def too_late(*_):
        raise OutOfTimeError

    monkeypatch.setattr(two_level, "find_asks", too_late)
    clearing = clear(short_next_door())
    assert (clearing.status, clearing.total_cost) == ("short", 100 * 20 + 50 * 25)
    assert "Round 1 is left out: the time ran out." in caveats(clearing)


def test_the_limit_on_lost_load_is_kept_only_on_request():
    case = windy([calm("p", 0.5, 20), calm("q", 0.5, 70)], [calm("u", 0.3, 35), calm("v", 0.7, 55)])
    plain, enforced = clear(case), clear(case, enforce_lost_load=True)
    assert (risk(plain), plain.total_cost) == (0.3, 90 * 20)
    assert (risk(enforced), enforced.total_cost) == (0, 80 * 20 + 10 * 30)
    assert risk(enforced, Way.PROVINCES_ALONE) == 0.3
    assert tables.round_table(enforced).rows == [(1, "lost load", "A", "1", 100, 100, True)]


def test_the_rounds_do_not_see_the_scenarios_that_judge_them():
    clearing = clear(windy([calm("p", 1, 55)], [calm("u", 1, 0)]), enforce_lost_load=True)
    assert (clearing.rounds, risk(clearing)) == ([], 1)
    (warning,) = caveats(clearing)
    assert "100.0%, over the limit of 5%" in warning
    assert "--enforce-lost-load" not in warning


def test_without_scenarios_to_see_the_result_says_that_the_limit_is_not_enforced():
    clearing = clear(windy(unseen=[calm("u", 1, 0)]), enforce_lost_load=True)
    assert any("not enforced" in each for each in caveats(clearing))


def test_the_envelope_moves_an_error_by_six_hours_and_leaves_out_the_rarest():
    dip = calm("dip", 0.98, 60, 35, *[60] * 7)
    rare = calm("rare", 0.02, *[0] * 9)
    case = one_bus([150] * 9, BASE, wind("farm", [10, *[60] * 8]), planning_scenarios=[dip, rare])
    envelope, *others = scenarios_to_serve(case)
    assert (envelope.max_mw["farm"], others) == ([0, *[35] * 7, 60], [dip])
