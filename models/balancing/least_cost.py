"""`cost`: the coefficients under which the group's error would have cost least.

    minimise    sum over t of (over_t surplus_t + under_t shortfall_t)
    subject to  surplus_t - shortfall_t = actual_t - sum over i of c_i forecast_ti

over and under are the spreads. Where their sum is negative, a surplus and a shortfall together
would earn without limit, so such a period must be left out.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gridsettle.models.balancing.error_cost import spreads
from gridsettle.models.balancing.methods import HIGHEST, LOWEST, Bounds
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.group_series import Floats, GroupSeries

# Of equally cheap coefficients, the nearest to 1 wins. In mean spreads per mean forecast.
TIE_BREAK = 1e-5


@dataclass(frozen=True)
class _Problem:
    """In units of the mean forecast and the mean spread, as HiGHS's tolerances are absolute."""

    forecast: Floats
    error: Floats
    over: Floats
    under: Floats


def is_inverted(series: GroupSeries) -> NDArray[np.bool_]:
    """Periods whose shortfall price is under their surplus price."""
    return series.shortfall < series.surplus


def fit_least_cost(series: GroupSeries, bounds: Bounds = (LOWEST, HIGHEST)) -> Floats:
    """One coefficient for each member, from periods that are all complete and not inverted."""
    import pyomo.environ as pyo

    from gridsettle.models.balancing.solving import solve, weighted_sum

    problem = _scaled(series)
    periods, members = map(range, problem.forecast.shape)
    model = pyo.ConcreteModel("cost")
    model.step = pyo.Var(members, bounds=(bounds[0] - 1, bounds[1] - 1))  # c - 1
    model.distance = pyo.Var(members)
    model.surplus = pyo.Var(periods, bounds=(0, None))
    model.shortfall = pyo.Var(periods, bounds=(0, None))
    steps = list(model.step.values())
    model.balance = pyo.Constraint(
        periods,
        rule=lambda m, t: (
            weighted_sum(problem.forecast[t], steps) + m.surplus[t] - m.shortfall[t]
            == float(problem.error[t])
        ),
    )
    model.from_one = pyo.Constraint(
        members, (-1, 1), rule=lambda m, i, sign: m.distance[i] >= sign * m.step[i]
    )
    model.cost = pyo.Objective(
        expr=weighted_sum(problem.over, model.surplus.values())
        + weighted_sum(problem.under, model.shortfall.values())
        + TIE_BREAK * pyo.quicksum(model.distance.values())
    )
    solve(model, presolve="off")  # a dense matrix has nothing to remove
    return 1 + np.array([step.value for step in steps])


def quick_least_cost(series: GroupSeries) -> Floats:
    """The optimum of `fit_least_cost` within 0.8-1.2, for the many fits of a backtest.

    It solves the dual, which has a row for each member and not for each period: choose for each
    period a marginal cost from -under to over. The rows' own duals are then c - 1.
    """
    import highspy

    problem = _scaled(series)
    periods, members = problem.forecast.shape
    matrix = np.vstack([problem.forecast, -np.eye(members), np.eye(members)])
    columns, rows = np.nonzero(matrix)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("presolve", "off")
    slack, nothing = np.full(members, TIE_BREAK), np.array([])
    highs.addRows(members, -slack, slack, 0, nothing, nothing, nothing)
    highs.addCols(
        len(matrix),
        np.concatenate([-problem.error, np.repeat([HIGHEST - 1, 1 - LOWEST], members)]),
        np.concatenate([-problem.under, np.zeros(2 * members)]),
        np.concatenate([problem.over, np.full(2 * members, np.inf)]),
        len(rows),
        np.searchsorted(columns, np.arange(len(matrix))),
        rows,
        matrix[columns, rows],
    )
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise GridsettleError(
            f"HiGHS found no optimum for cost over {periods} periods to {series.days[-1]}. "
            "Look for a figure in the wrong unit."
        )
    return 1 - np.array(highs.getSolution().row_dual)


def _scaled(series: GroupSeries) -> _Problem:
    over, under = spreads(series)
    error = (series.actual_mwh - series.forecast_mwh).sum(axis=1)
    energy = np.abs(series.forecast_mwh).mean() or 1
    price = np.abs([over, under]).mean() or 1
    return _Problem(series.forecast_mwh / energy, error / energy, over / price, under / price)
