"""A first schedule from the LP: round some of its fractions up, solve again, and repeat.

Only u = 1 is ever fixed. So the LP can always add capacity, and it drops the units that the rounded
ones make needless. Each round starts from the last basis, and takes few iterations.
"""

import numpy as np

from gridsettle.models.clearing.commitment.formulation import value
from gridsettle.models.clearing.commitment.rounds import Rounds
from gridsettle.models.clearing.network import Floats
from gridsettle.models.clearing.slacks import NEGLIGIBLE_MW
from gridsettle.models.clearing.solver import Indices

WHOLE_WITHIN = 1e-6
# A round takes the fractions this near to the largest, and at most this share of all.
NEAR_LARGEST = 0.1
SHARE_PER_ROUND = 0.25
# But among very many units on, a few more cost little of the gap, and rounds are slow.
CHEAP_SHARE_OF_GAP = 0.2


def dive(rounds: Rounds, gap: float) -> None:
    solver = rounds.solver
    on, modes = np.split(rounds.choices, [rounds.on_count])
    are_modes_open = bool(len(modes))
    while True:
        objective = rounds.relax()
        values = solver.solution[on]
        fractions = np.flatnonzero(np.abs(values - values.round()) > WHOLE_WITHIN)
        if len(fractions):
            is_hurried = solver.clock.left_s < solver.clock.elapsed_s / 2
            chosen = on[fractions if is_hurried else _surest(values, fractions, gap)]
            solver.set_bounds(chosen, np.ones(len(chosen)), np.ones(len(chosen)))
        elif are_modes_open:
            solver.load(solver.solution)
            pumps = [
                value([(1, m.pump_mw)]) > value(m.generate_mw) + NEGLIGIBLE_MW for m in rounds.modes
            ]
            solver.set_bounds(modes, np.array(pumps, float), np.array(pumps, float))
            are_modes_open = False
        else:
            rounds.keep(objective)
            return


def _surest(values: Floats, fractions: Indices, gap: float) -> Indices:
    ranked = fractions[np.argsort(-values[fractions], kind="stable")]
    near_count = np.count_nonzero(values[ranked] >= values[ranked[0]] - NEAR_LARGEST)
    count = min(int(near_count), int(len(fractions) * SHARE_PER_ROUND))
    return ranked[: max(count, int(values.sum() * gap * CHEAP_SHARE_OF_GAP), 1)]
