from dataclasses import replace

import pytest

from gridsettle.models.clearing.redispatch import solving
from gridsettle.models.clearing.solver import OutOfTimeError
from gridsettle.schemas.clearing.case import Storage
from gridsettle.schemas.clearing.results import SolveStatus
from support.cases import one_bus, storage, thermal, wind
from support.dispatching import mw, prices, run

THERMAL = thermal("cheap", 100, 10), thermal("dear", 100, 50)
LAKE = storage("lake", 30, 100, efficiency=0.8)


def windy(*units):
    """50 MW too much in both periods, and a store that loses half of what it pumps."""
    lake = storage("lake", 20, 100, efficiency=0.5)
    return one_bus([50, 50], wind("wind", 100), lake, *units, curtailment_weight_per_mwh=100)


@pytest.mark.parametrize(
    ("load_mw", "lake", "expected_mw"),
    [
        ([50, 150], LAKE, [-30, 24]),
        ([50, 150], replace(LAKE, max_mw=12), [-15, 12]),
        ([50, 150], replace(LAKE, storage=Storage(30, 0.8, 0, 16, 0)), [-20, 16]),
        ([150, 50], replace(LAKE, storage=Storage(30, 0.8, 4, 100, 10)), [6, -7.5]),
        ([150, 150], replace(LAKE, storage=Storage(30, 0.8, 0, 100, 60)), [0, 0]),
    ],
    ids=["pump", "turbine", "full", "empty", "ends where it began"],
)
def test_each_limit_binds(load_mw, lake, expected_mw):
    result = run(one_bus(load_mw, *THERMAL, lake))
    assert mw(result, "lake") == expected_mw
    assert list(result.is_pumping["lake"]) == [each < 0 for each in expected_mw]


def test_storage_at_the_margin_passes_on_its_losses():
    result = run(one_bus([50, 110], *THERMAL, LAKE))
    assert (mw(result, "lake"), prices(result)) == ([-12.5, 10], [10, 12.5])


def test_it_does_not_pump_and_generate_at_once_to_dodge_curtailment():
    # Doing both, it would burn 6.67 MW in each period. In turn, it burns 10 MWh in all.
    result = run(windy())
    assert (mw(result, "lake"), mw(result, "wind")) == ([-20, 10], [70, 40])
    assert (result.solve.objective, result.solve.bound) == pytest.approx((9000, 9000))
    assert prices(result) == [-100, -100]


def test_modes_are_chosen_beside_quadratic_costs():
    result = run(windy(thermal("gas", 50, 5, quadratic_cost_per_mw2h=0.1)))
    assert mw(result, "lake") == [-20, 10]


def test_given_modes_are_kept():
    result = run(one_bus([50, 150], *THERMAL, LAKE), is_pumping={"lake": [True, True]})
    assert (mw(result, "lake"), result.is_pumping) == ([0, 0], {"lake": (True, True)})


def test_a_search_that_runs_out_of_time_is_priced_and_shows_its_true_gap(monkeypatch):
    monkeypatch.setattr(solving, "SEARCH_SHARE_OF_TIME", 0)
    result = run(windy(), time_limit_s=600)
    solve = result.solve
    assert solve.status is SolveStatus.TIME_LIMIT
    assert solve.bound == pytest.approx(100 * (100 - 40 / 3))
    assert solve.objective == pytest.approx(100 * (200 - sum(mw(result, "wind"))))
    assert solve.objective >= 9000 - 1e-6
    assert solve.gap == pytest.approx(1 - solve.bound / solve.objective)
    assert prices(result) == [-100, -100]


def test_with_no_time_there_are_no_prices():
    with pytest.raises(OutOfTimeError, match="Raise the time limit"):
        run(windy(), time_limit_s=0)
