"""A near optimum of `cost`, which tells a large fit the periods that the solver can be spared.

HiGHS's methods are made for sparse matrices, and every member has a forecast in every period.
A dense interior-point method comes close in a fraction of their time (Portnoy and Koenker's idea
for quantile regression). Its answer is only a hint: the caller checks it.
"""

import numpy as np

from gridsettle.schemas.group_series import Floats

MOST_STEPS = 60
CLOSE_ENOUGH = 1e-9  # the mean duality gap, for figures of about 1
CENTRING = 0.15


def near_optimum(matrix: Floats, target: Floats, over: Floats, under: Floats) -> Floats:
    """The x for which target - matrix x costs about the least: `over` if positive, else `under`."""
    x, marginal = np.zeros(matrix.shape[1]), (over - under) / 2
    # A row each for the positive and the negative part, and for the room left in its price.
    sides = np.array([[1.0], [-1.0]])
    parts = np.maximum(sides * target, 0) + 1
    room = np.tile(np.maximum((over + under) / 2, CLOSE_ENOUGH), (2, 1))
    for _ in range(MOST_STEPS):
        gap = (parts * room).mean()
        if gap < CLOSE_ENOUGH:
            break
        aim = CENTRING * gap / room
        weights = 1 / (parts / room).sum(axis=0)
        miss = target - matrix @ x - aim[0] + aim[1]
        weighted = matrix * np.sqrt(weights)[:, None]
        try:
            x_step = np.linalg.solve(weighted.T @ weighted, matrix.T @ (marginal + weights * miss))
        except np.linalg.LinAlgError:
            break
        marginal_step = weights * (miss - matrix @ x_step)
        room_step = -sides * marginal_step
        parts_step = aim - parts - parts * room_step / room
        primal, dual = _length(parts, parts_step), _length(room, room_step)
        x, parts = x + primal * x_step, parts + primal * parts_step
        marginal, room = marginal + dual * marginal_step, room + dual * room_step
    return x


def _length(positive: Floats, step: Floats) -> float:
    """Of the step, up to 1, that keeps every figure above 0."""
    return float(1 / max(1, (-step / positive).max() / 0.99))
