"""Level 1 on small cases. Every schedule also has to pass the checker."""

import pytest

from gridsettle.models.clearing.checker import check_province, check_region
from gridsettle.models.clearing.commitment import commit
from gridsettle.schemas.clearing.case import (
    Step,
    UnitState,
)
from gridsettle.schemas.clearing.results import SolveStatus
from support.cases import (
    thermal,
)

OFF = UnitState(False, 100, 0)


def on_at(mw, hours=100):
    return UnitState(True, hours, mw)


def peaker(price=100, **fields):
    return thermal("peaker", 1000, price, must_run=True, **fields)


def contracted(unit_id, mw, **fields):
    steps = {"up_steps": (Step(10, 30), Step(50, 50)), "down_steps": (Step(10, 20), Step(50, 5))}
    return thermal(unit_id, 100, 10, min_mw=20, contracted_mw=mw, **steps | fields)


def solve(case, province_id="A"):
    result = commit(case, province_id, 0, None)
    on = result.schedule.on
    if province_id is None:
        assert check_region(case, result.schedule, on) == []
    else:
        assert check_province(case, province_id, result.schedule, on) == []
        for scenario in case.scenarios:
            schedule = result.by_scenario[scenario.scenario_id]
            assert check_province(case, province_id, schedule, on, scenario) == []
    assert result.solve.status is SolveStatus.OPTIMAL
    assert result.solve.bound == pytest.approx(result.solve.objective)
    return result


def assert_result(result, cost, **outputs_mw):
    for unit_id, mw in outputs_mw.items():
        assert result.schedule.mw[unit_id] == pytest.approx(mw, abs=1e-6), unit_id
    assert result.expected_cost == pytest.approx(cost)
    assert result.solve.objective == pytest.approx(cost)
    assert result.schedule.shortages == ()
