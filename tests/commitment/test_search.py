"""What the search proves, what it gives at the time limit, and pglib-uc's known values."""

import csv
import random

import pytest

from gridsettle.models.clearing.checker import check_province, check_region
from gridsettle.models.clearing.commitment import commit, search
from gridsettle.models.clearing.commitment.build import build
from gridsettle.models.clearing.commitment.decomposition import decompose
from gridsettle.models.clearing.commitment.rounds import Rounds
from gridsettle.models.clearing.commitment.scope import Scope
from gridsettle.models.clearing.costs import total_cost
from gridsettle.models.clearing.redispatch import redispatch
from gridsettle.models.clearing.solver import Clock
from gridsettle.parsers.clearing import read_case
from gridsettle.schemas.clearing.case import (
    Bus,
    Province,
    Reserve,
    Scenario,
    StartUp,
    Step,
    UnitState,
)
from gridsettle.schemas.clearing.results import SolverError, SolveStatus
from support.cases import line, region, storage, thermal, wind

PERIODS = 8


def random_region(seed, *, limit_mw=45, is_decentralised=False, **fields):
    """Province A is a triangle of buses, and B is one bus beyond it."""
    draw = random.Random(seed)

    def series(low, high):
        return [draw.randint(low, high) for _ in range(PERIODS)]

    def unit(number, bus):
        price = draw.randint(10, 50)
        return thermal(
            f"unit {number}",
            90,
            price,
            min_mw=30,
            bus=bus,
            offer=(Step(30, price), Step(30, price + 9)),
            running_cost_per_hour=30 * price + draw.randint(0, 600),
            start_ups=(StartUp(1, 200), StartUp(3, 900)),
            ramp_up_mw_per_hour=draw.choice([25, None]),
            ramp_down_mw_per_hour=draw.choice([25, None]),
            start_up_mw=draw.choice([40, None]),
            shut_down_mw=60,
            min_up_hours=draw.randint(1, 4),
            min_down_hours=draw.randint(1, 3),
            initial=draw.choice([UnitState(True, 9, 50), UnitState(False, 9, 0)]),
            contracted_mw=50 if bus == "z" else None,
            up_steps=(Step(40, price + 5),),
            down_steps=(Step(20, price - 5),),
        )

    return region(
        [*(Bus(bus, "A", series(60, 110)) for bus in "abc"), Bus("z", "B", series(70, 130))],
        [
            *(unit(number, bus) for number, bus in enumerate("aaabbczz")),
            wind("farm", series(0, 70)),
            storage("store", 20, 60, efficiency=0.8, energy_mwh=30, bus="c"),
        ],
        [line("a", "b"), line("b", "c"), line("a", "c", limit_mw), line("c", "z", 30)],
        provinces=[
            Province("A", reserve_share=0.1, reserve=Reserve(up_mw=[10] * PERIODS)),
            Province("B", is_decentralised, max_export_mw=25),
        ],
        **fields,
    )


def assert_is_sound(case, result, optimum):
    solve, schedule = result.solve, result.schedule
    assert check_province(case, "A", schedule, schedule.on) == []
    assert solve.bound <= optimum + 1e-4 <= solve.objective + 2e-4
    assert solve.gap == pytest.approx(1 - solve.bound / solve.objective)


@pytest.mark.parametrize("seed", range(4))
def test_the_joint_commitment_bounds_the_two_level_cost(seed):
    scenarios = [Scenario("calm", 0.3, max_mw={"farm": [0] * PERIODS}), Scenario("as due", 0.7)]
    case = random_region(seed, is_decentralised=seed % 2 == 1, scenarios=scenarios)
    on = {**commit(case, "A", 0.01, None).schedule.on, **commit(case, "B", 0.01, None).schedule.on}
    two_level = redispatch(case, on, 0, None).schedule
    joint = commit(case, None, 0, None)

    assert two_level.shortages == joint.schedule.shortages == ()
    assert check_region(case, joint.schedule, joint.schedule.on) == []
    assert joint.expected_cost == pytest.approx(float(total_cost(case, joint.schedule)), abs=0.01)
    assert joint.solve.bound <= total_cost(case, two_level)


@pytest.fixture(scope="module")
def hard():
    """A case whose first schedule is not its best, and its optimum."""
    case = random_region(1)
    return case, commit(case, "A", 0, None).solve.objective


def test_a_loose_gap_stops_early_and_says_so(hard):
    case, optimum = hard
    result = commit(case, "A", 0.5, None)
    assert_is_sound(case, result, optimum)
    assert result.solve.status is SolveStatus.OPTIMAL
    assert 0 < result.solve.gap <= 0.5


@pytest.mark.parametrize("last_step", ["dive", "_search_nearby"])
def test_at_the_time_limit_the_best_schedule_comes_with_its_true_gap(hard, monkeypatch, last_step):
    step = getattr(search, last_step)

    def use_up_the_time(*arguments):
        step(*arguments)
        monkeypatch.setattr(Clock, "left_s", 0)

    monkeypatch.setattr(search, last_step, use_up_the_time)
    case, optimum = hard
    result = commit(case, "A", 0, 60)
    assert_is_sound(case, result, optimum)
    assert result.solve.status is SolveStatus.TIME_LIMIT
    assert result.solve.bound < optimum - 1


def test_with_no_time_for_any_schedule_there_is_no_result(hard):
    with pytest.raises(SolverError, match="time ran out before Level 1 of A had a schedule"):
        commit(hard[0], "A", 0, 1e-9)


@pytest.mark.parametrize("province_id", ["A", None])
def test_decomposition_reaches_the_bound_of_the_simplex_method(province_id):
    scope = Scope(random_region(2), province_id)
    problem = build(scope, scope.scenarios)
    solver = Rounds(problem, Clock(), 1).solver
    lp = solver.matrix()
    estimate = decompose(lp, solver.rows(problem.form.coupling_rows), 0, Clock())
    optimum = solver.solve().objective
    assert estimate.bound == pytest.approx(optimum)
    assert lp.costs @ estimate.solution + lp.offset == pytest.approx(optimum)


@pytest.mark.parametrize("gap", [0, 0.2])
def test_the_way_of_large_cases_is_as_sound(hard, monkeypatch, gap):
    monkeypatch.setattr(search, "LARGE_NONZEROS", 0)
    case, optimum = hard
    result = commit(case, "A", gap, None)
    assert_is_sound(case, result, optimum)
    assert result.solve.gap <= gap + 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("day", ["2020-01-27", "2020-07-06", "2020-08-12"])
def test_pglib_uc_costs_no_less_and_proves_no_more_than_is_known(reference, day):
    market = reference / "data" / "market"
    with (market / "references.csv").open() as file:
        (known,) = (row for row in csv.DictReader(file) if row["case"] == f"pglib-uc/{day}.json")
    case = read_case(market / known["case"])
    province_id = case.provinces[0].province_id
    result = commit(case, province_id, 0.02, None)

    assert check_province(case, province_id, result.schedule, result.schedule.on) == []
    assert result.schedule.shortages == ()
    assert result.expected_cost == pytest.approx(float(total_cost(case, result.schedule)), abs=0.1)
    assert result.expected_cost >= float(known["best_bound"])
    assert 0.98 * result.expected_cost <= result.solve.bound <= float(known["best_cost"])
