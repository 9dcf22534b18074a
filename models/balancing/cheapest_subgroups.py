"""The subgroup in which a member would pay least, of all but the whole group."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gridsettle.models.balancing.own_errors import OwnErrors
from gridsettle.models.balancing.shapley import ExactShapley
from gridsettle.models.balancing.subgroup_shares import RoughShare
from gridsettle.models.balancing.subgroups import rows_in
from gridsettle.schemas.group_series import Floats
from gridsettle.schemas.group_study import Rule

SUBGROUPS_AT_ONCE = 64  # so that their periods stay in the processor's cache
MOVES_TRIED = 16
# A search's steps are this over the square of the members, so that its time levels off.
STEP_BUDGET = 4_000_000
FEWEST_STEPS = 10

Flags = NDArray[np.bool_]


def cheapest_by_shapley(shapley: ExactShapley, members: int, row: int) -> list[int]:
    best = min(_subgroups_with(row, members), key=lambda subgroup: shapley.value(row, subgroup))
    return rows_in(best)


class SubgroupFinder:
    """For V1 and V2, in a group of two or more. Both ways return the subgroup's rows."""

    def __init__(self, errors: OwnErrors) -> None:
        self._errors = errors
        # Single precision halves a long search, and what it finds is costed exactly afterwards.
        self._kind: type[Any] = np.float64 if errors.is_small else np.float32
        units: Floats = errors.units.astype(self._kind)
        self._surpluses: Floats = np.maximum(units, 0)
        self._shortfalls: Floats = np.maximum(-units, 0)
        self._products = units @ units.T
        self._typical_error = np.abs(units).mean(axis=0) + 1

    def try_all(self, row: int, rule: Rule) -> list[int]:
        share = RoughShare(self._errors, row, rule, self._kind)
        subgroups = _subgroups_with(row, self._errors.members)
        flags = np.array(subgroups)[:, None] >> np.arange(self._errors.members) & 1
        costs = [
            share(chunk @ self._surpluses, chunk @ self._shortfalls)
            for chunk in np.split(flags, range(SUBGROUPS_AT_ONCE, len(flags), SUBGROUPS_AT_ONCE))
        ]
        return rows_in(subgroups[int(np.concatenate(costs).argmin())])

    def search(self, row: int, rule: Rule) -> list[int]:
        """The better of two descents: from the member with its hedges, and from the whole group."""
        share = RoughShare(self._errors, row, rule, self._kind)
        starts = (self._hedged(row), np.ones(self._errors.members, bool))
        ends = (self._descend(share, row, start) for start in starts)
        _, inside = min(ends, key=lambda end: end[0])
        return [int(at) for at in np.flatnonzero(inside)]

    def _hedged(self, row: int) -> Flags:
        """Partners join, the best first, for as long as the summed error's squares fall."""
        inside = np.arange(self._errors.members) == row
        while True:
            rise = 2 * self._products[inside].sum(axis=0) + self._products.diagonal()
            rise[inside] = 0
            if rise.min() >= 0:
                return np.asarray(inside)
            inside[rise.argmin()] = True

    def _descend(self, share: RoughShare, row: int, inside: Flags) -> tuple[float, Flags]:
        """Each step lets in or out the one member, or the several, that lower the share most."""
        members = len(inside)
        surpluses = self._surpluses[inside].sum(axis=0)
        shortfalls = self._shortfalls[inside].sum(axis=0)
        cost = np.inf if inside.all() else float(share(surpluses, shortfalls))
        for _ in range(max(FEWEST_STEPS, STEP_BUDGET // members**2)):
            signs = np.where(inside, -1.0, 1.0)
            ranked = np.argsort(signs * self._slopes(share, surpluses, shortfalls), kind="stable")
            movers = ranked[ranked != row][: 4 * MOVES_TRIED]
            moves = (_moves(len(movers)) * signs[movers]).astype(self._kind)
            new_surpluses = surpluses + moves @ self._surpluses[movers]
            new_shortfalls = shortfalls + moves @ self._shortfalls[movers]
            costs = share(new_surpluses, new_shortfalls)
            costs[inside.sum() + moves.sum(axis=1) == members] = np.inf
            best = int(costs.argmin())
            if costs[best] >= cost:
                break
            cost, surpluses, shortfalls = costs[best], new_surpluses[best], new_shortfalls[best]
            inside = inside.copy()
            inside[movers] ^= moves[best] != 0
        return cost, inside

    def _slopes(self, share: RoughShare, surpluses: Floats, shortfalls: Floats) -> Floats:
        """About how much each member's errors add to the share."""
        step = self._typical_error
        now = share.by_period(surpluses, shortfalls)
        by_surplus = (share.by_period(surpluses + step, shortfalls) - now) / step
        by_shortfall = (share.by_period(surpluses, shortfalls + step) - now) / step
        return np.asarray(self._surpluses @ by_surplus + self._shortfalls @ by_shortfall)


@cache
def _moves(movers: int) -> Floats:
    """A row for each move, marking who moves: one of the likeliest, or the first 2, 4, 8..."""
    batches = 2 ** np.arange(1, movers.bit_length())
    return np.vstack([np.eye(movers)[:MOVES_TRIED], np.arange(movers) < batches[:, None]])


def _subgroups_with(row: int, members: int) -> list[int]:
    """The smallest first, so that it wins a tie."""
    whole = (1 << members) - 1
    return sorted((subgroup for subgroup in range(whole) if subgroup >> row & 1), key=int.bit_count)
