"""What a member would pay under V1 or V2 in a subgroup that bids its forecasts as they are.

The real group's shares are the warehouse's. These serve the subgroups that do not exist.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from gridsettle.models.balancing.error_cost import COST_UNITS
from gridsettle.models.balancing.own_errors import OwnErrors
from gridsettle.schemas.group_series import Floats
from gridsettle.schemas.group_study import Rule


def share_in(errors: OwnErrors, rows: Sequence[int], row: int, rule: Rule) -> Fraction:
    """Each period's part is cut at one cost unit, 1e-16 of the currency."""
    units = errors.units[list(rows)]
    imbalance = units.sum(axis=0)
    weights = np.maximum(units * np.sign(imbalance), 0) if rule is Rule.V1 else np.abs(units)
    own, everyones = weights[rows.index(row)], np.maximum(weights.sum(axis=0), 1)
    parts = errors.period_costs(imbalance) * own.astype(object) // everyones.astype(object)
    return Fraction(int(parts.sum()), COST_UNITS)


class RoughShare:
    """The same in floats, for ranking many subgroups at once.

    A subgroup is its summed surpluses and its summed shortfalls, with periods on the last axis.
    """

    def __init__(self, errors: OwnErrors, row: int, rule: Rule, kind: type[Any]) -> None:
        own = errors.units[row]
        self._rule = rule
        over, under = (np.maximum(own, 0), np.maximum(-own, 0))
        if rule is Rule.V2:
            over = under = np.abs(own)
        self._over = (over * errors.surplus_cost.astype(float) / COST_UNITS).astype(kind)
        self._under = (under * errors.shortfall_cost.astype(float) / COST_UNITS).astype(kind)

    def by_period(self, surpluses: Floats, shortfalls: Floats) -> Floats:
        over, under = self._uncancelled(surpluses, shortfalls)
        return np.asarray(over * self._over + under * self._under)

    def __call__(self, surpluses: Floats, shortfalls: Floats) -> Floats:
        over, under = self._uncancelled(surpluses, shortfalls)
        return np.asarray(over @ self._over + under @ self._under)

    def _uncancelled(self, surpluses: Floats, shortfalls: Floats) -> tuple[Floats, Floats]:
        """The part of a member's error that it is charged for, when the group is over and under."""
        imbalance = surpluses - shortfalls
        if self._rule is Rule.V1:
            imbalance /= np.maximum(np.maximum(surpluses, shortfalls), 1)
        else:
            imbalance /= np.maximum(surpluses + shortfalls, 1)
        over = np.maximum(imbalance, 0)
        return over, over - imbalance
