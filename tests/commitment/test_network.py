"""Lines, islands and declared trade, on cases worked out by hand."""

from gridsettle.schemas.clearing.case import (
    Bus,
    Infeed,
    Line,
    Province,
)
from support.cases import (
    line,
    region,
    thermal,
    two_provinces,
)
from support.committing import assert_result, peaker, solve
from support.dispatching import triangle


def test_a_line_commits_a_unit_behind_it():
    units = thermal("coal", 100, 10), thermal("gas", 100, 30, min_mw=10, bus="c")
    assert_result(
        solve(triangle([90, 30], *units, limit_mw=40)), 900 + 900, coal=[60, 30], gas=[30, 0]
    )


def test_a_line_that_only_the_whole_commitment_overloads_is_kept_too():
    """The LP runs a little of gas, which it then must drop, and oil takes its place over a-c."""
    gas = thermal("gas", 200, 5, min_mw=100, bus="c")
    units = gas, thermal("oil", 100, 10), peaker(bus="c")
    assert_result(
        solve(triangle([90, 30], *units, limit_mw=40)), 900 + 3000, oil=[60, 30], peaker=[30, 0]
    )


def test_a_phase_shift_uses_up_a_line():
    """The shift drives 10 MW round the pair, so the limited line carries half the rest and 10."""
    lines = [Line("1", "a", "b", 100, 30), Line("2", "a", "b", 100, None, shift_rad=0.2)]
    units = thermal("coal", 100, 10), peaker(bus="b")
    case = region([Bus("a", "A", 0), Bus("b", "A", [100])], units, lines)
    assert_result(solve(case), 400 + 6000, coal=[40])


def test_each_island_balances_itself():
    buses = [Bus("a", "A", [10]), Bus("b", "A", [20])]
    case = region(buses, [thermal("coal", 100, 10), peaker(bus="b")])
    assert_result(solve(case), 100 + 2000, coal=[10], peaker=[20])


def test_a_province_serves_its_load_and_its_trade_less_its_infeeds():
    case = two_provinces(
        [50],
        [70],
        thermal("coal", 200, 10),
        peaker(bus="b"),
        limit_mw=1,
        a={"export_mw": 30, "trade_price": 15},
        b={"export_mw": -30, "trade_price": 15},
        infeeds=[Infeed("link", "b", [25], [0], [99])],
    )
    assert_result(solve(case, "A"), 800 - 450, coal=[80])
    assert_result(solve(case, "B"), 1500 + 450, peaker=[15])


def test_trade_leaves_at_the_tie_lines_in_proportion_to_their_limits():
    """30 of the 40 MW leave at b, and the line to it carries only 20."""
    buses = [Bus("a", "A", [0]), Bus("b", "A", 0), Bus("z", "B", 40)]
    lines = [line("a", "b", 20), line("a", "z", 100), line("z", "b", 300)]
    provinces = [Province("A", export_mw=40), Province("B", export_mw=-40)]
    case = region(buses, [thermal("coal", 99, 10), peaker(bus="b")], lines, provinces=provinces)
    assert_result(solve(case), 300 + 1000, coal=[30], peaker=[10])
