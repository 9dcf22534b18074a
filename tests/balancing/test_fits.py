from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from gridsettle.models.balancing import least_cost
from gridsettle.models.balancing.error_cost import error_cost
from gridsettle.models.balancing.fitting import fit
from gridsettle.models.balancing.least_cost import fit_least_cost, quick_least_cost
from gridsettle.models.balancing.methods import Method
from gridsettle.models.balancing.ridge import fit_ridge, quick_ridge, validated_alpha
from gridsettle.schemas.errors import GridsettleError
from support.group_example import FOLDER, example_series, rows_of
from support.synthetic_groups import MARKETS, group_of, synthetic_group


def independent_members(members, periods):
    rng = np.random.default_rng(0)
    forecast = rng.uniform(0, 10, (periods, members))
    return group_of(forecast, forecast * rng.normal(1, 0.1, forecast.shape), shortfall=130)


def test_ridge_of_one_member_by_hand():
    # 1 + (10 x 2 + 20 x 4) / (100 + 400 + 500)
    assert fit_ridge(group_of([[10], [20]], [[12], [24]]), 500) == pytest.approx([1.1])


@pytest.mark.parametrize("unit", [1e-3, 1, 1e3])
@pytest.mark.parametrize("alpha", [1e-2, 1e5])
def test_ridge_is_the_closed_form_at_any_size(unit, alpha):
    series = synthetic_group(1, 10, 6)
    forecast, actual = series.forecast_mwh * unit, series.actual_mwh * unit
    gram = forecast.T @ forecast + alpha * np.eye(6)
    closed = np.linalg.solve(gram, forecast.T @ actual.sum(axis=1) + alpha)
    assert fit_ridge(group_of(forecast, actual), alpha) == pytest.approx(closed, abs=1e-7)
    assert quick_ridge(group_of(forecast, actual), alpha) == pytest.approx(closed, abs=1e-7)


@pytest.mark.parametrize("solve", [fit_ridge, quick_ridge])
def test_a_bound_makes_the_other_member_take_up_the_rest(solve):
    # Free, the fit is 1.3 and 0.9. With the first held at 1.2, the second period wants 1.0.
    series = group_of([[10, 0], [10, 10]], [[13, 0], [11, 11]])
    assert solve(series, 1e-9, (0.8, 1.2)) == pytest.approx([1.2, 1.0], abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_quick_ridge_is_the_bounded_model(seed):
    series = synthetic_group(seed, 5, 12, bias=0.15)
    modelled = fit_ridge(series, 10, (0.8, 1.2))
    assert modelled.max() == pytest.approx(1.2)
    assert quick_ridge(series, 10, (0.8, 1.2)) == pytest.approx(modelled, abs=1e-6)


def test_ridge_reproduces_the_reference(reference):
    february = example_series(reference).between(date(2025, 2, 1), date(2025, 2, 28))
    expected = rows_of(reference / FOLDER / "expected/ridge.csv")
    found = dict(zip(february.member_ids, fit(february, Method.RIDGE).coefficients, strict=True))
    wanted = {row["member_id"]: float(row["coefficient"]) for row in expected}
    assert found == pytest.approx(wanted, abs=1e-4)


def test_validation_follows_a_lasting_bias_and_ignores_a_passing_one():
    forecast = np.full((30 * 24, 1), 10.0)
    lasting = fit(group_of(forecast, 1.1 * forecast), Method.RIDGE, alpha=None)
    first_days = np.arange(len(forecast))[:, None] < 6 * 24
    passing = fit(group_of(forecast, forecast + first_days), Method.RIDGE, alpha=None)
    assert lasting.coefficients == pytest.approx([1.1], abs=1e-3)
    assert passing.coefficients == pytest.approx([1.0], abs=1e-3)


def test_validation_says_when_it_has_too_few_days():
    with pytest.raises(GridsettleError, match=r"needs 10 days .* there are 9"):
        validated_alpha(synthetic_group(0, 9))


@pytest.mark.parametrize("solve", [fit_least_cost, quick_least_cost])
@pytest.mark.parametrize(
    ("surplus", "shortfall", "coefficient"), [(90, 110, 1.02), (99, 150, 0.9), (50, 101, 1.2)]
)
def test_cost_bids_the_quantile_that_the_spreads_ask_for(solve, surplus, shortfall, coefficient):
    series = group_of([[100]] * 5, [[90], [95], [102], [110], [150]], 100, surplus, shortfall)
    assert solve(series) == pytest.approx([coefficient])


@pytest.mark.parametrize("solve", [fit_least_cost, quick_least_cost])
def test_cost_leaves_at_one_what_makes_no_difference(solve):
    assert solve(group_of([[100, 0]] * 2, [[90, 0], [110, 0]])) == pytest.approx([1, 1])
    assert solve(group_of([[100]], [[90]], 100, 100, 100)) == pytest.approx([1])


@pytest.mark.parametrize("market", MARKETS)
def test_quick_cost_is_the_model_and_no_other_choice_is_cheaper(market):
    series = synthetic_group(2, 7, 5, market)
    modelled = fit_least_cost(series)
    assert quick_least_cost(series) == pytest.approx(modelled, abs=1e-6)
    others = (modelled[:, None] + np.random.default_rng(0).normal(0, 0.01, (5, 200))).clip(0.8, 1.2)
    sold = series.forecast_mwh @ np.column_stack([modelled, others])
    best, *costs = error_cost(series.actual_mwh.sum(axis=1)[:, None] - sold, series).sum(axis=0)
    assert best <= min(costs) + 1e-6


@pytest.mark.parametrize("hint_is_wrong", [False, True])
def test_screening_a_large_group_does_not_change_its_optimum(monkeypatch, hint_is_wrong):
    series = independent_members(60, 300)
    if hint_is_wrong:
        monkeypatch.setattr(least_cost, "_hint", lambda problem: np.full(60, 0.2))
    screened = [fit_least_cost(series), quick_least_cost(series)]
    monkeypatch.setattr(least_cost, "SCREENED_FROM", 1000)
    assert screened == [pytest.approx(fit_least_cost(series), abs=1e-6)] * 2


def test_screening_spares_the_solver_most_periods(monkeypatch):
    sizes, solve = [], least_cost._solve_dual
    monkeypatch.setattr(least_cost, "_solve_dual", lambda p: sizes.append(len(p.error)) or solve(p))
    quick_least_cost(independent_members(60, 1000))
    # At a vertex no more periods are in balance than there are members.
    assert len(sizes) == 1
    assert sizes[0] <= 65


def test_cost_names_and_leaves_out_inverted_and_incomplete_periods():
    series = group_of([[100]] * 3, [[110], [80], [np.nan]])
    series = replace(series, shortfall=np.array([110, 89.99, 110]))
    found = fit(series, Method.COST)
    assert found.coefficients.tolist() == [1.1]
    assert (found.inverted, found.incomplete) == (series.times[1], series.times[2])
    assert (found.uncorrected_cost, found.corrected_cost) == (100, 0)


def test_ridge_needs_no_prices():
    found = fit(group_of([[10], [20]], [[12], [24]], day_ahead=np.nan), Method.RIDGE, 500)
    assert (found.coefficients.tolist(), found.corrected_cost) == ([1.1], None)
