"""A first schedule from the LP: round some of its fractions up, solve again, and repeat.

Only u = 1 is ever fixed. So the LP can always add capacity, and it drops the units that the rounded
ones make needless. Each round starts from the last basis, and takes few iterations.
"""

import numpy as np
from numpy.typing import NDArray

from gridsettle.models.clearing.commitment.formulation import TOLERANCE_MW, value
from gridsettle.models.clearing.commitment.rounds import Rounds
from gridsettle.models.clearing.solver import Floats

Indices = NDArray[np.intp]

WHOLE_WITHIN = 1e-6
# A round takes the fractions this near to the largest, and at most this share of all.
NEAR_LARGEST = 0.1
SHARE_PER_ROUND = 0.25


def dive(rounds: Rounds, objective: float) -> None:
    """From the LP that was solved last, and its objective."""
    solver = rounds.solver
    on, modes = np.split(rounds.choices, [rounds.on_count])
    are_modes_open = bool(len(modes))
    while True:
        values = solver.solution[on]
        fractions = np.flatnonzero(np.abs(values - values.round()) > WHOLE_WITHIN)
        if len(fractions):
            is_hurried = solver.clock.left_s < solver.clock.elapsed_s / 2
            chosen = on[fractions if is_hurried else _surest(values, fractions)]
            solver.set_bounds(chosen, np.ones(len(chosen)), np.ones(len(chosen)))
        elif are_modes_open:
            solver.load(solver.solution)
            pumps = [
                value([(1, m.pump_mw)]) > value(m.generate_mw) + TOLERANCE_MW for m in rounds.modes
            ]
            solver.set_bounds(modes, np.array(pumps, float), np.array(pumps, float))
            are_modes_open = False
        else:
            rounds.keep(objective)
            return
        objective = rounds.relax()


def _surest(values: Floats, fractions: Indices) -> Indices:
    ranked = fractions[np.argsort(-values[fractions], kind="stable")]
    near = ranked[values[ranked] >= values[ranked[0]] - NEAR_LARGEST]
    return near[: max(int(len(fractions) * SHARE_PER_ROUND), 1)]
