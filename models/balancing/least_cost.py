"""`cost`: the coefficients under which the group's error would have cost least.

    minimise    sum over t of (over_t surplus_t + under_t shortfall_t)
    subject to  surplus_t - shortfall_t = actual_t - sum over i of c_i forecast_ti

over and under are the spreads. Where their sum is negative, a surplus and a shortfall together
would earn without limit, so such a period must be left out.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gridsettle.models.balancing.error_cost import spreads
from gridsettle.models.balancing.methods import BID_BOUNDS, Bounds
from gridsettle.models.balancing.screening import near_optimum
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.group_series import Floats, GroupSeries

# Of equally cheap coefficients, the nearest to 1 wins. In mean spreads per mean forecast.
TIE_BREAK = 1e-5
SCREENED_FROM = 50  # members
NEAR_BALANCE = 1e-3  # in mean forecasts


@dataclass(frozen=True)
class _Problem:
    """In units of the mean forecast and the mean spread, as HiGHS's tolerances are absolute."""

    forecast: Floats
    error: Floats
    over: Floats
    under: Floats
    bounds: Bounds  # of a step, which is c - 1
    pull: Floats  # what each member's step saves in the periods that were screened out


def is_inverted(series: GroupSeries) -> NDArray[np.bool_]:
    """Periods whose shortfall price is under their surplus price."""
    return series.shortfall < series.surplus


def fit_least_cost(series: GroupSeries, bounds: Bounds = BID_BOUNDS) -> Floats:
    """One coefficient for each member, from periods that are all complete and not inverted."""
    return 1 + _screened(_scaled(series, bounds), _solve_model)


def quick_least_cost(series: GroupSeries) -> Floats:
    """The optimum of `fit_least_cost` without Pyomo, for the many fits of a backtest."""
    return 1 + _screened(_scaled(series, BID_BOUNDS), _solve_dual)


def _solve_model(problem: _Problem) -> Floats:
    import pyomo.environ as pyo

    from gridsettle.models.balancing.solving import solve, weighted_sum

    periods, members = map(range, problem.forecast.shape)
    model = pyo.ConcreteModel("cost")
    model.step = pyo.Var(members, bounds=problem.bounds)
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
        - weighted_sum(problem.pull, steps)
    )
    solve(model, presolve="off")  # a dense matrix has nothing to remove
    return np.array([step.value for step in steps])


def _solve_dual(problem: _Problem) -> Floats:
    """Chooses each period's marginal cost, from -under to over, with a row for each member.

    The duals of those rows are the steps.
    """
    import highspy

    members, (lowest, highest) = len(problem.pull), problem.bounds
    matrix = np.vstack([problem.forecast, -np.eye(members), np.eye(members)])
    columns, rows = np.nonzero(matrix)
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("presolve", "off")
    highs.addRows(members, -problem.pull - TIE_BREAK, -problem.pull + TIE_BREAK, 0, [], [], [])
    highs.addCols(
        len(matrix),
        np.concatenate([-problem.error, np.repeat([highest, -lowest], members)]),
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
            f"HiGHS found no optimum for cost: {highs.getModelStatus().name}. "
            "Look for a figure in the wrong unit."
        )
    return -np.array(highs.getSolution().row_dual)


def _screened(problem: _Problem, solve: Callable[[_Problem], Floats]) -> Floats:
    """A period that stays on one side of balance costs a linear term, and needs no constraint.

    That term is never above the true cost. So an optimum that keeps every such period on its side
    is the optimum of the whole problem, and one that does not is sought again.
    """
    forecast, error, over, under = problem.forecast, problem.error, problem.over, problem.under
    if len(problem.pull) < SCREENED_FROM:
        return solve(problem)
    side = error - forecast @ _hint(problem)
    kept = ~(np.abs(side) > NEAR_BALANCE)
    while True:
        pull = np.where(kept, 0, np.where(side > 0, over, -under)) @ forecast
        steps = solve(
            _Problem(forecast[kept], error[kept], over[kept], under[kept], problem.bounds, pull)
        )
        crossed = ~kept & (side * (error - forecast @ steps) < 0)
        if not crossed.any():
            return steps
        kept |= crossed


def _hint(problem: _Problem) -> Floats:
    """The bounds and the tie-break enter as three more periods for each member."""
    members = len(problem.pull)
    # More than a step beyond a bound could save.
    wall = np.maximum(abs(problem.over), abs(problem.under)) @ np.abs(problem.forecast) + 1
    free, tie = np.zeros(members), np.full(members, TIE_BREAK)
    return near_optimum(
        np.vstack([problem.forecast, *[np.eye(members)] * 3]),
        np.concatenate([problem.error, np.repeat([*problem.bounds, 0], members)]),
        np.concatenate([problem.over, wall, free, tie]),
        np.concatenate([problem.under, free, wall, tie]),
    )


def _scaled(series: GroupSeries, bounds: Bounds) -> _Problem:
    over, under = spreads(series)
    error = (series.actual_mwh - series.forecast_mwh).sum(axis=1)
    energy = np.abs(series.forecast_mwh).mean() or 1
    price = np.abs([over, under]).mean() or 1
    return _Problem(
        series.forecast_mwh / energy,
        error / energy,
        over / price,
        under / price,
        bounds=(bounds[0] - 1, bounds[1] - 1),
        pull=np.zeros(len(series.member_ids)),
    )
