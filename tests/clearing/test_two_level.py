import time
from concurrent.futures import Future, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import replace
from decimal import Decimal

import pytest

from gridsettle.models.clearing import level_1, two_level
from gridsettle.models.clearing.solver import OutOfTimeError
from gridsettle.models.clearing.two_level import clear
from gridsettle.schemas.clearing.case import Bus, Design, Scenario, UnitState
from gridsettle.schemas.clearing.outcome import CheckError, Status, Way
from gridsettle.schemas.clearing.results import SolverError, SolveStatus
from support.cases import one_bus, region, storage, thermal, wind
from support.cleared import COAL, GAS, congested


def test_two_levels_against_provinces_alone():
    clearing = clear(congested(), gap=0)
    alone, after = clearing.comparison.values()
    assert (alone.production_cost, after.production_cost) == (19_500, 15_900)
    assert (alone.purchase_cost, after.purchase_cost) == (0, 120 * 50)
    assert (alone.co2_t, after.co2_t) == pytest.approx((200 + 150, 320 + 90))
    assert (alone.co2_g_per_kwh, after.co2_g_per_kwh) == pytest.approx((700, 820))
    assert clearing.flows_mw["a-b"] == pytest.approx([60, 60])
    assert clearing.status is Status.OPTIMAL
    assert clearing.schedules_checked == 3
    assert clearing.bound is clearing.gap is after.risk is after.curtailed_percent is None


def test_a_declared_trade_overloads_a_line_that_neither_province_sees():
    trade = {"trade_price": 30}
    case = congested(a=trade | {"export_mw": [80, 65]}, b=trade | {"export_mw": [-80, -65]})
    alone, after = clear(case, gap=0).comparison.values()
    assert (alone.overloaded_periods, alone.overloaded_lines) == (2, 1)
    assert (alone.overload_mw, alone.worst_overload_mw) == pytest.approx((25, 20))
    assert (after.overloaded_periods, after.overloaded_lines, after.overload_mw) == (0, 0, 0)
    assert (alone.purchase_cost, after.purchase_cost) == (145 * 30, 120 * 30)


def test_a_trade_with_no_price_has_no_purchase_cost():
    case = congested(a={"export_mw": 10}, b={"export_mw": -10})
    assert clear(case).comparison[Way.PROVINCES_ALONE].purchase_cost is None


def test_the_region_takes_wind_that_a_province_would_curtail():
    case = congested([100], [100], [wind("farm", 200), replace(GAS, co2_t_per_mwh=0)])
    alone, after = clear(case).comparison.values()
    assert (alone.curtailed_mwh, alone.curtailed_percent) == pytest.approx((100, 50))
    assert (after.curtailed_mwh, after.curtailed_percent) == pytest.approx((40, 20))
    assert after.co2_t is None


def test_the_joint_commitment_spares_a_start():
    clearing = clear(congested([100], [50]), gap=0, joint=True)
    costs = [each.production_cost for each in clearing.comparison.values()]
    assert costs == [2000 + 2500 + 500, 130 * 20 + 20 * 50 + 500, 150 * 20]
    assert clearing.total_cost == 4100
    assert clearing.joint_solves[0].bound == pytest.approx(3000)


def test_quarter_hours_cost_and_pay_what_hours_do():
    clearing = clear(congested([100] * 8, [100] * 4 + [200] * 4, period_minutes=15), gap=0)
    assert (clearing.total_cost, clearing.settlement.congestion_rent) == (15_900, 3600)
    assert clearing.comparison[Way.TWO_LEVEL].co2_t == pytest.approx(410)
    assert clearing.end_state["gas"].hours == 2


def test_an_unservable_case_says_what_is_short_and_costs_no_penalty():
    clearing = clear(congested([100], [330]))
    assert clearing.status is Status.SHORT
    assert [each[:5] for each in clearing.shortages] == [("load", "B", "b", 1, pytest.approx(20))]
    assert [m.lost_load_mwh for m in clearing.comparison.values()] == pytest.approx([80, 20])
    assert clearing.total_cost == 160 * 20 + 250 * 50 + 500


def test_a_province_that_is_short_alone_is_no_shortage_once_the_region_helps():
    assert clear(congested([100], [300])).status is Status.OPTIMAL


@pytest.mark.parametrize("design", [Design.COMMITMENT, Design.POWER_FLOW])
def test_one_level_has_a_bound_and_nothing_to_compare(design):
    case = one_bus(80, thermal("coal", 100, 20, min_mw=30, must_run=True), design=design)
    clearing = clear(case, gap=0, joint=True)
    assert (clearing.total_cost, clearing.bound, clearing.gap) == (1600, 1600, 0)
    assert list(clearing.comparison) == [Way.TWO_LEVEL]
    assert "no joint commitment" in clearing.notes[0]


def test_the_end_state_carries_hours_output_and_energy():
    units = [
        COAL,
        thermal("late", 50, 90, min_mw=10, initial=UnitState(False, 3, 0)),
        thermal("idle", 50, 999, min_mw=10, initial=UnitState(False, 3, 0)),
        thermal("unknown", 50, 999, min_mw=10, min_down_hours=48),
        storage("lake", 0, 40, energy_mwh=25),
    ]
    state = clear(one_bus([100, 100, 330], *units), gap=0).end_state
    assert state["coal"] == UnitState(True, 5 + 3, 300)
    assert state["late"] == UnitState(True, 1, 30)
    assert state["idle"] == UnitState(False, 3 + 3, 0)
    assert state["unknown"] == UnitState(False, 48 + 3, 0)
    assert state["lake"].energy_mwh == 25


def test_an_executor_gives_the_same_result_and_progress_is_told():
    told = []
    with ThreadPoolExecutor(1) as pool:
        clearing = clear(congested(), executor=pool, workers=1, progress=lambda *a: told.append(a))
    assert clearing.total_cost == 15_900
    assert clearing.end_export_mw == {"A": 60, "B": -60}
    assert [each[1:] for each in told] == [(0, 2), (1, 2), (2, 2), (0, None)]


def test_a_dead_process_is_a_solver_failure():
    class Dead(ThreadPoolExecutor):
        def submit(self, *_):
            future = Future()
            future.set_exception(BrokenProcessPool())
            return future

    with pytest.raises(SolverError, match="process died"):
        clear(congested(), executor=Dead())


def test_one_time_limit_is_shared_out(monkeypatch):
    """Each solve here uses all the time that it is given."""
    now, given = [time.time()], []

    def slow(solve, at):
        def run(*arguments):
            given.append(arguments[at])
            result = solve(*arguments)
            now[0] += arguments[at]
            return result

        return run

    monkeypatch.setattr(time, "time", lambda: now[0])
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    monkeypatch.setattr(level_1, "commit", slow(level_1.commit, 3))
    monkeypatch.setattr(two_level, "redispatch", slow(two_level.redispatch, 3))
    buses = [Bus(name, name, 10) for name in "abc"]
    case = region(buses, [thermal(name, 20, 5, bus=name) for name in "abc"])
    clearing = clear(
        replace(case, unseen_scenarios=[Scenario("s", 1)]), time_limit_s=100, joint=True
    )
    assert given == pytest.approx([25, 25, 25, 25])
    assert clearing.total_cost == 150
    assert Way.JOINT not in clearing.comparison
    assert clearing.comparison[Way.TWO_LEVEL].risk is None
    assert ["the time ran out" in note for note in clearing.notes] == [True, True]


def test_no_time_for_a_schedule_gives_no_prices():
    with pytest.raises(OutOfTimeError):
        clear(congested(), time_limit_s=1e-9)


def altered(monkeypatch, module, name, change):
    solve = getattr(module, name)
    monkeypatch.setattr(module, name, lambda *arguments: change(solve(*arguments)))


def test_a_stopped_solve_is_not_shown_as_the_optimum(monkeypatch):
    def stopped(result):
        solve = replace(result.solve, status=SolveStatus.TIME_LIMIT, bound=1200.0, gap=0.25)
        return replace(result, solve=solve)

    altered(monkeypatch, level_1, "commit", stopped)
    clearing = clear(one_bus(80, COAL, design=Design.COMMITMENT))
    assert clearing.status is Status.TIME_LIMIT
    assert (clearing.total_cost, clearing.bound, clearing.gap) == (1600, Decimal(1200), 0.25)


def test_a_cost_under_its_proven_bound_is_refused(monkeypatch):
    altered(
        monkeypatch, level_1, "commit", lambda r: replace(r, solve=replace(r.solve, bound=1700))
    )
    with pytest.raises(CheckError, match="proven_bound of the total cost, by 100"):
        clear(one_bus(80, COAL, design=Design.COMMITMENT))


def too_much(schedule):
    return replace(schedule, mw={name: [a + 1, b] for name, (a, b) in schedule.mw.items()})


def in_the_schedule(result):
    return replace(result, schedule=too_much(result.schedule))


def in_a_scenario(result):
    return replace(result, by_scenario={"high": too_much(result.by_scenario["high"])})


@pytest.mark.parametrize(
    ("module", "name", "plant", "whose"),
    [
        (level_1, "commit", in_the_schedule, "province A,"),
        (level_1, "commit", in_a_scenario, "province A in scenario high"),
        (two_level, "redispatch", in_the_schedule, "level 2"),
        (two_level, "commit", in_the_schedule, "the joint commitment"),
    ],
)
def test_a_violation_in_any_schedule_fails_the_run(monkeypatch, module, name, plant, whose):
    altered(monkeypatch, module, name, plant)
    case = congested(scenarios=[Scenario("high", 1, load_mw={"a": [110, 110]})])
    with pytest.raises(
        CheckError, match=f"(?s){whose}.*balance of the island of bus a in period 1"
    ):
        clear(case, joint=True)
