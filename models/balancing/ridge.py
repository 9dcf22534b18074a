"""`ridge`, the method of Blinov, Miroshnyk and Loskutov (Tekhnichna Elektrodynamika 2023, no. 1).

    minimise  sum over t of (actual_t - sum over i of c_i forecast_ti)^2 + alpha sum of (c_i - 1)^2

With d = c - 1, F the forecasts and e the group's error, that is d'(F'F + alpha I)d - 2 (F'e)'d
and a constant. In this form the model's size does not grow with the number of periods.
"""

import numpy as np

from gridsettle.models.balancing.error_cost import error_cost
from gridsettle.models.balancing.methods import LAG_DAYS, Bounds
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.group_series import Floats, GroupSeries

PAPER_ALPHA = 100_000.0  # MWh squared
# In units of a member's sum of squared forecasts, so that they suit a group of any size.
RELATIVE_ALPHAS = np.logspace(4, -4, 17)
VALIDATION_FOLDS = 4
LEAST_VALIDATION_DAYS = 10


def fit_ridge(
    series: GroupSeries, alpha: float = PAPER_ALPHA, bounds: Bounds | None = None
) -> Floats:
    """One coefficient for each member, from periods that all have every forecast and actual."""
    import pyomo.environ as pyo

    from gridsettle.models.balancing.solving import solve, weighted_sum

    curvature, pull = _normal_equations(series, alpha)
    # HiGHS's tolerances are absolute, so each step is measured in a unit that evens the diagonal.
    units = 1 / np.sqrt(np.diag(curvature))
    units *= np.abs(pull * units).max() or 1 / units.max()
    size = curvature[0, 0] * units[0] ** 2
    curvature, pull = curvature * np.outer(units, units) / size, pull * units / size

    model = pyo.ConcreteModel("ridge")
    model.step = pyo.Var(range(len(pull)))
    steps = list(model.step.values())
    if bounds:
        for step, unit in zip(steps, units.tolist(), strict=True):
            step.bounds = ((bounds[0] - 1) / unit, (bounds[1] - 1) / unit)
    triangle = np.triu(curvature) + np.triu(curvature, 1)
    squares = (step * weighted_sum(row, steps) for step, row in zip(steps, triangle, strict=True))
    model.misfit = pyo.Objective(expr=pyo.quicksum(squares) - weighted_sum(2 * pull, steps))
    solve(model, qp_regularization_value=0.0)
    return np.asarray(1 + units * [step.value for step in steps])


def quick_ridge(
    series: GroupSeries, alpha: float = PAPER_ALPHA, bounds: Bounds | None = None
) -> Floats:
    """The optimum of `fit_ridge` without Pyomo, for the many fits of a backtest."""
    curvature, pull = _normal_equations(series, alpha)
    free = 1 + np.linalg.solve(curvature, pull)
    if not bounds or (bounds[0] <= free.min() and free.max() <= bounds[1]):
        return np.asarray(free)
    from scipy.optimize import lsq_linear

    root = np.linalg.cholesky(curvature)
    root_target = root.T @ free
    size = np.abs(root).max()
    bounded = lsq_linear(root.T / size, root_target / size, bounds, method="bvls", tol=1e-14)
    return np.asarray(bounded.x)


def validated_alpha(series: GroupSeries, bounds: Bounds | None = None) -> float:
    """The alpha whose fits cost least on days that came after them; of equals, the largest.

    The days are cut into blocks, and each block but the first is bid from the days before it.
    """
    series = series.periods(series.is_complete)
    days = np.unique(series.days)
    if len(days) < LEAST_VALIDATION_DAYS:
        raise GridsettleError(
            f"Validation needs {LEAST_VALIDATION_DAYS} days with output and prices, and there "
            f"are {len(days)}. Fit to more days, or give alpha as a number."
        )
    alphas = RELATIVE_ALPHAS * ((series.forecast_mwh**2).sum(axis=0).mean() or 1)
    costs = np.zeros(len(alphas))
    for block in np.array_split(days, VALIDATION_FOLDS + 1)[1:]:
        known = series.periods(series.days <= block[0] - np.timedelta64(LAG_DAYS, "D"))
        held_out = series.periods(np.isin(series.days, block))
        # Clipped, not refitted: a bounded fit for each alpha would take a large group minutes.
        fits = _free_fits(known, alphas)
        sold_mwh = held_out.forecast_mwh @ (fits.clip(*bounds) if bounds else fits)
        imbalance_mwh = held_out.actual_mwh.sum(axis=1, keepdims=True) - sold_mwh
        costs += error_cost(imbalance_mwh, held_out).sum(axis=0)
    return float(f"{alphas[costs.argmin()]:.3g}")


def _free_fits(series: GroupSeries, alphas: Floats) -> Floats:
    """Members by alphas, from one decomposition."""
    curvature, pull = _normal_equations(series, 0)
    sizes, directions = np.linalg.eigh(curvature)
    return np.asarray(1 + directions @ ((pull @ directions)[:, None] / (sizes[:, None] + alphas)))


def _normal_equations(series: GroupSeries, alpha: float) -> tuple[Floats, Floats]:
    forecast = series.forecast_mwh
    error = (series.actual_mwh - forecast).sum(axis=1)
    return forecast.T @ forecast + alpha * np.eye(forecast.shape[1]), forecast.T @ error
