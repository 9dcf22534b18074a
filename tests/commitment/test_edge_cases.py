"""What level 1 refuses, and what it must not trip over."""

import pickle

import pytest

from gridsettle.models.clearing.commitment import commit
from gridsettle.schemas.clearing.case import (
    UnitState,
)
from gridsettle.schemas.clearing.results import SolverError
from gridsettle.schemas.errors import GridsettleError
from support.cases import (
    one_bus,
    thermal,
)
from support.committing import OFF, assert_result, on_at, peaker, solve


@pytest.mark.parametrize(
    "fields",
    [
        {"min_down_hours": 5, "initial": UnitState(False, 1, 0)},
        {"start_up_mw": 10, "initial": OFF},
        {"ramp_down_mw_per_hour": 10, "initial": on_at(300)},
    ],
)
def test_a_unit_at_odds_with_itself_is_named(fields):
    odd = thermal("odd", 100, 10, min_mw=50, must_run=True, **fields)
    with pytest.raises(SolverError, match="all the limits of odd\\. "):
        commit(one_bus([60], odd, peaker()), "A", 0, None)


def test_an_unknown_province_and_a_quadratic_cost_are_refused():
    with pytest.raises(GridsettleError, match=r"no province Z\. It has A"):
        commit(one_bus([1], peaker()), "Z", 0, None)
    with pytest.raises(GridsettleError, match="Give peaker stepped offers"):
        commit(one_bus([1], peaker(quadratic_cost_per_mw2h=1)), "A", 0, None)


def test_a_province_without_units_or_load_costs_nothing():
    assert_result(solve(one_bus([0, 0])), 0)


def test_the_function_and_its_result_can_cross_to_another_process():
    result = pickle.loads(pickle.dumps(commit))(one_bus([5], peaker()), "A", 0, None)
    assert pickle.loads(pickle.dumps(result)).schedule.mw == {"peaker": (5,)}
