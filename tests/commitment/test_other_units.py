"""Units that level 1 does not commit, on cases worked out by hand."""

import pytest

from gridsettle.schemas.clearing.case import (
    Step,
)
from gridsettle.schemas.clearing.results import Shortage
from support.cases import (
    fixed,
    hydro,
    one_bus,
    solar,
    storage,
    thermal,
)
from support.committing import assert_result, contracted, on_at, peaker, solve


def test_units_that_are_not_committed_keep_their_bounds_and_schedules():
    dam = hydro("dam", [40, 40], min_mw=[15, 0], offer=(Step(40, 5),))
    units = dam, solar("roof", [90, 10]), fixed("chp", 20, operating_cost_per_mwh=2), peaker()
    result = solve(one_bus([100, 100], *units))
    assert_result(result, 200 + 80 + 3000, dam=[15, 40], roof=[65, 10], chp=[20, 20])


def test_storage_moves_energy_at_its_loss_and_ends_where_it_began():
    store = storage("store", 50, 42, efficiency=0.8, energy_mwh=10)
    result = solve(one_bus([0, 100], thermal("coal", 60, 10), store, peaker()))
    assert_result(result, 1000 + 800, store=[-40, 32], coal=[40, 60])


def test_storage_does_not_burn_a_surplus_by_pumping_and_generating_at_once():
    store = storage("store", 100, 100, efficiency=0.5)
    result = solve(one_bus([10], fixed("chp", 30), store))
    assert result.schedule.shortages == (Shortage("surplus", "A", "a", 1, pytest.approx(20)),)


def test_a_decentralised_province_buys_steps_and_starts_nothing():
    units = contracted("x", 50), contracted("idle", 0, up_steps=(Step(100, 1),), down_steps=())
    result = solve(one_bus([75, 35, 50], *units, province={"is_decentralised": True}))
    assert_result(result, (300 + 750) - (200 + 25), x=[75, 35, 50], idle=[0, 0, 0])
    assert result.schedule.on == {"x": (True,) * 3, "idle": (False,) * 3}


def test_a_decentralised_unit_moves_within_its_ramp():
    units = contracted("x", 50, ramp_up_mw_per_hour=5, initial=on_at(50)), hydro("dam", 4)
    result = solve(one_bus([62], *units, province={"is_decentralised": True}))
    assert result.schedule.shortages == (Shortage("load", "A", "a", 1, pytest.approx(3)),)


def test_a_schedule_too_steep_for_its_unit_is_named():
    result = solve(one_bus([10, 50], fixed("chp", [10, 50], ramp_up_mw_per_hour=25)))
    assert result.schedule.shortages == (Shortage("ramp", "A", "chp", 2, pytest.approx(15)),)
