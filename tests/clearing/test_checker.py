"""Each test plants one violation in a schedule written by hand, and no solver runs."""

import ast
from dataclasses import replace
from importlib.resources import files

import pytest

from gridsettle.models.clearing.checker import check_province, check_region
from gridsettle.schemas.clearing.case import (
    Bus,
    Design,
    Infeed,
    Line,
    Reserve,
    Scenario,
    Step,
    UnitState,
)
from gridsettle.schemas.clearing.results import Schedule, Shortage
from support.cases import fixed, line, one_bus, region, storage, thermal, two_provinces, wind

ON, OFF = UnitState(True, 1, 50), UnitState(False, 1, 0)


def schedule(on=None, shortages=(), reserve=None, infeeds=None, **mw):
    on = {name: [each != 0 for each in series] for name, series in mw.items()} | (on or {})
    return Schedule(on, mw, reserve or {}, infeeds or {}, shortages)


def found(case, planted):
    return [(v.constraint, v.period, v.excess) for v in check_region(case, planted, {})]


def found_at_level_1(case, planted, province_id="A", scenario=None):
    violations = check_province(case, province_id, planted, {}, scenario)
    return [(v.constraint, v.period, v.excess) for v in violations]


def unit(**fields):
    return thermal("u", 100, 10, **fields)


UNIT_FAULTS = [
    # the unit, an output that it can give, one that it cannot, and what is found
    (unit(), [100], [103], ("maximum", 1, 3)),
    (unit(min_mw=30), [30], [28], ("minimum", 1, 2)),
    (wind("u", 40), [40], [41], ("maximum", 1, 1)),
    (fixed("u", 40, min_mw=0, max_mw=90), [40], [35], ("fixed_schedule", 1, 5)),
    (unit(ramp_up_mw_per_hour=20), [10, 30], [10, 34], ("ramp_up", 2, 4)),
    (unit(ramp_down_mw_per_hour=20), [50, 30], [50, 25], ("ramp_down", 2, 5)),
    (unit(ramp_up_mw_per_hour=20, initial=ON), [70], [71], ("ramp_up", 1, 1)),
    (unit(start_up_mw=30, ramp_up_mw_per_hour=5), [0, 30], [0, 36], ("start_up_ramp", 2, 6)),
    (unit(start_up_mw=30, initial=OFF), [30], [32], ("start_up_ramp", 1, 2)),
    (unit(shut_down_mw=30), [30, 0], [37, 0], ("shut_down_ramp", 2, 7)),
    (unit(shut_down_mw=30, initial=ON), [10], [0], ("shut_down_ramp", 1, 20)),
    (unit(min_up_hours=2.5), [0, 9, 9, 9, 0], [0, 9, 9, 0, 0], ("minimum_up_time", 4, 0.5)),
    (unit(min_up_hours=3, initial=ON), [9, 9, 0], [9, 0, 0], ("minimum_up_time", 2, 1)),
    (unit(min_down_hours=2), [9, 0, 0, 9], [9, 0, 9, 9], ("minimum_down_time", 3, 1)),
    (unit(min_down_hours=2, initial=OFF), [0, 9], [9, 9], ("minimum_down_time", 1, 1)),
    (unit(must_run=True), [9, 9], [9, 0], ("must_run", 2, None)),
    (storage("u", 20, 99), [-20, 10, 10], [-22, 11, 11], ("minimum", 1, 2)),
    (storage("u", 50, 20, efficiency=0.5), [-40, 20], [-44, 22], ("stored_energy", 1, 2)),
    (storage("u", 50, 20, energy_mwh=5), [5, -5], [8, -8], ("stored_energy", 1, 3)),
    (storage("u", 50, 50, efficiency=0.5), [-40, 20], [-40, 16], ("final_energy", 2, 4)),
]


@pytest.mark.parametrize("check", [found, found_at_level_1])
@pytest.mark.parametrize(("tested", "sound", "planted", "violation"), UNIT_FAULTS)
def test_a_unit_is_held_to_each_of_its_limits(check, tested, sound, planted, violation):
    assert check(one_bus(sound, tested), schedule(u=sound)) == []
    assert check(one_bus(planted, tested), schedule(u=planted)) == [violation]


def test_ramps_and_times_follow_the_length_of_a_period():
    mw = [0, 10, 16, 0]
    case = one_bus(mw, unit(ramp_up_mw_per_hour=20, min_up_hours=1), period_minutes=15)
    assert found(case, schedule(u=mw)) == [("ramp_up", 3, 1), ("minimum_up_time", 4, 0.5)]


def test_a_unit_that_is_off_gives_nothing():
    assert found(one_bus(7, unit()), schedule({"u": [False]}, u=[7])) == [
        ("output_while_off", 1, 7)
    ]


def test_level_2_may_not_start_a_unit():
    (violation,) = check_region(one_bus(7, unit()), schedule(u=[7]), {"u": [False]})
    assert str(violation) == "commitment of u in period 1"


@pytest.mark.parametrize(
    ("mw", "violations"),
    [
        (60, []),
        (45, []),
        (62, [("steps", 1, 2)]),
        (44, [("steps", 1, 1)]),
        (0, [("contract", 1, None)]),
    ],
)
def test_a_contracted_unit_moves_only_by_its_steps(mw, violations):
    tested = unit(contracted_mw=50, up_steps=[Step(10, 30)], down_steps=[Step(5, 20)])
    case = one_bus(mw, tested, province={"is_decentralised": True})
    assert found(case, schedule(u=[mw])) == violations


@pytest.mark.parametrize("output", [{}, {"u": [5]}, {"u": [5, float("nan")]}])
def test_a_missing_figure_is_no_zero(output):
    planted = Schedule({"u": [True, True]}, output)
    assert found(one_bus([5, 5], unit()), planted) == [("missing_output", None, None)]


@pytest.mark.parametrize(
    ("mw", "declared", "violations"),
    [
        (70, None, [("balance", 1, 10)]),
        (70, ("load", 10), []),
        (70, ("load", 6), [("balance", 1, 4)]),
        (90, ("surplus", 10), []),
        (70, ("surplus", -10), [("declared_shortage", None, None)]),
        (0, ("load", 85), [("declared_shortage", 1, 5), ("balance", 1, 5)]),
    ],
)
def test_balance_allows_for_exactly_what_is_declared(mw, declared, violations):
    shortages = [Shortage(declared[0], "A", "a", 1, declared[1])] if declared else []
    assert found(one_bus(80, unit()), schedule(u=[mw], shortages=shortages)) == violations


def test_each_island_balances_by_itself():
    case = region([Bus("a", "A", 0), Bus("b", "A", 30)], [unit()])
    assert found(case, schedule(u=[30])) == [("balance", 1, 30), ("balance", 1, 30)]


def triangle(direct):
    buses = [Bus("a", "A", 0), Bus("b", "A", 0), Bus("c", "A", 90)]
    return region(buses, [unit()], [direct, line("a", "b"), line("b", "c")])


@pytest.mark.parametrize("check", [found, found_at_level_1])
@pytest.mark.parametrize("ends", ["ac", "ca"])
def test_two_thirds_take_the_direct_line(check, ends):
    assert check(triangle(line(*ends, 60)), schedule(u=[90])) == []
    over = triangle(line(*ends, 55))
    assert check(over, schedule(u=[90])) == [("line", 1, pytest.approx(5))]
    declared = [Shortage("line", "A", "-".join(ends), 1, 5)]
    assert check(over, schedule(u=[90], shortages=declared)) == []


def test_a_phase_shift_drives_a_loop_flow():
    # 0.3 rad over three lines of 100 MW/rad in series is 10 MW.
    case = triangle(Line("a-c", "a", "c", 100, 60, shift_rad=-0.3))
    assert found(case, schedule(u=[90])) == [("line", 1, pytest.approx(10))]


@pytest.mark.parametrize(
    ("limits", "violation"),
    [
        ({"max_export_mw": 45}, ("export", 2, 5)),
        ({"min_export_mw": 22}, ("export", 1, 2)),
        ({"export_ramp_mw_per_hour": 26}, ("export_ramp", 2, 4)),
        ({"export_ramp_mw_per_hour": 30, "initial_export_mw": 53}, ("export_ramp", 1, 3)),
    ],
)
def test_a_province_keeps_to_its_exchange_limits(limits, violation):
    case = two_provinces([10, 10], [20, 50], unit(), a=limits)
    assert found(case, schedule(u=[30, 60])) == [violation]
    declared = [Shortage(violation[0], "A", None, *violation[1:])]
    assert found(case, schedule(u=[30, 60], shortages=declared)) == []


def test_an_infeed_moves_at_level_2_alone_and_within_its_bounds():
    case = one_bus(50, unit(), infeeds=[Infeed("dc", "a", [20], [10], [30])])
    assert found(case, schedule(u=[20], infeeds={"dc": [30]})) == []
    assert found(case, schedule(u=[17], infeeds={"dc": [33]})) == [("infeed", 1, 3)]
    assert found_at_level_1(case, schedule(u=[20], infeeds={"dc": [30]})) == [("infeed", 1, 10)]


@pytest.mark.parametrize(
    ("fields", "needs", "violation"),
    [
        ({}, Reserve(up_mw=[25]), ("reserve_up", 1, 5)),
        ({"ramp_up_mw_per_hour": 12}, Reserve(up_mw=[15]), ("reserve_up", 1, 3)),
        ({"min_mw": 70}, Reserve(down_mw=[14]), ("reserve_down", 1, 4)),
        ({"ramp_down_mw_per_hour": 12}, Reserve(down_mw=[14]), ("reserve_down", 1, 2)),
    ],
)
def test_reserve_is_what_running_units_can_reach(fields, needs, violation):
    units, planted = (unit(**fields), thermal("idle", 99, 10)), schedule(u=[80], idle=[0])
    assert found(one_bus(80, *units, reserve=needs), planted) == [violation]
    case = one_bus(80, *units, province={"reserve": needs})
    assert found(case, planted) == [violation]
    assert found(case, replace(planted, shortages=[Shortage(violation[0], "A", None, 1, 5)])) == []


def test_storage_holds_reserve_for_the_region_alone():
    units, needs = (unit(), storage("lake", 30, 99)), Reserve(up_mw=[50])
    planted = schedule(u=[80], lake=[0])
    assert found(one_bus(80, *units, reserve=needs), planted) == []
    assert found(one_bus(80, *units, province={"reserve": needs}), planted) == [
        ("reserve_up", 1, 30)
    ]


@pytest.mark.parametrize(
    ("fields", "held_mw", "violations"),
    [
        ({}, 15, []),
        ({}, 11, [("reserve_up", 1, 4)]),
        ({}, 43, [("reserve_held", 1, 3)]),
        ({"initial": ON, "ramp_up_mw_per_hour": 20}, 15, [("reserve_held", 1, 5)]),
        ({"initial": OFF, "start_up_mw": 73}, 15, [("reserve_held", 1, 2)]),
    ],
)
def test_level_1_holds_its_share_of_load_within_reach(fields, held_mw, violations):
    case = one_bus(60, unit(**fields), province={"reserve_share": 0.25})
    planted = schedule(u=[60], reserve={"u": [held_mw]})
    assert found_at_level_1(case, planted) == violations
    assert found(replace(case, design=Design.COMMITMENT), planted) == violations


@pytest.mark.parametrize("other", [wind("u", 100), storage("u", 100, 99)])
def test_only_thermal_and_fixed_units_may_claim_reserve(other):
    case = one_bus(0, other, province={"least_reserve_mw": 15})
    assert found_at_level_1(case, schedule(u=[0], reserve={"u": [15]})) == [("reserve_held", 1, 15)]


def test_a_province_serves_its_declared_trade_and_sees_no_tie_line():
    case = two_provinces(10, 50, unit(), limit_mw=5, a={"export_mw": 50}, b={"export_mw": -50})
    assert found_at_level_1(case, schedule(u=[60])) == []
    assert found_at_level_1(case, schedule(), "B") == []
    assert found_at_level_1(case, schedule(u=[10])) == [("balance", 1, 50)]


def test_a_scenario_has_its_own_load_and_wind():
    calm = Scenario("calm", 1, load_mw={"a": [45]}, max_mw={"u": [30]})
    violations = found_at_level_1(one_bus(40, wind("u", 40)), schedule(u=[40]), scenario=calm)
    assert violations == [("maximum", 1, 10), ("balance", 1, 5)]


def test_the_checker_imports_nothing_of_the_models():
    imported = set()
    for source in files("gridsettle.models.clearing.checker").iterdir():
        if source.name.endswith(".py"):
            for node in ast.walk(ast.parse(source.read_text())):
                if isinstance(node, ast.ImportFrom):
                    imported.add("." * node.level + (node.module or ""))
                elif isinstance(node, ast.Import):
                    imported |= {alias.name for alias in node.names}
    own = ("gridsettle.schemas.", "gridsettle.models.clearing.checker.")
    ours = {name for name in imported if name.startswith(("gridsettle", ".", "pyomo", "highspy"))}
    assert ours
    assert [name for name in ours if not name.startswith(own)] == []
