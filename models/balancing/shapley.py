"""Shapley shares: what a member adds to the cost, averaged over the orders of joining."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from math import factorial

import numpy as np

from gridsettle.models.balancing.error_cost import COST_UNITS
from gridsettle.models.balancing.own_errors import OwnErrors
from gridsettle.models.balancing.subgroups import rows_in
from gridsettle.schemas.rounding import by_largest_remainder

SAMPLED_PAIRS = 1000  # each is an order of joining and its reverse
SEED = 0


class ExactShapley:
    """A member's value in every subgroup, through Hart and Mas-Colell's potential.

    P(S) = (cost(S) + sum over i in S of P(S - i)) / |S|, and i's value in S is P(S) - P(S - i).
    """

    def __init__(self, errors: OwnErrors) -> None:
        # Times n!, every potential is a whole number.
        scale = factorial(errors.members)
        self._units = scale * COST_UNITS
        self._potentials = [0]
        for subgroup in range(1, 1 << errors.members):
            rows = rows_in(subgroup)
            cost = errors.cost(errors.units[rows].sum(axis=0))
            smaller = sum(self._potentials[subgroup ^ 1 << row] for row in rows)
            self._potentials.append((scale * cost + smaller) // len(rows))

    def value(self, row: int, subgroup: int) -> Fraction:
        added = self._potentials[subgroup] - self._potentials[subgroup ^ 1 << row]
        return Fraction(added, self._units)


@dataclass(frozen=True)
class SampledShapley:
    values: Sequence[Fraction]  # they add up to the cost of the members' errors exactly
    standard_errors: Sequence[float]


def sampled_shapley(
    errors: OwnErrors, pairs: int = SAMPLED_PAIRS, seed: int = SEED
) -> SampledShapley:
    """With a and b the costs of a unit over and under, cost(E) = (a + b)/2 |E| + (a - b)/2 E.

    A member always adds the same to the second term, so only the first is sampled.
    """
    both = errors.surplus_cost + errors.shortfall_cost
    tilt = errors.surplus_cost - errors.shortfall_cost
    weights = both.astype(float) / (4 * COST_UNITS)
    total = errors.units.sum(axis=0)
    added = np.zeros_like(errors.units)
    samples = np.empty((pairs, errors.members))
    # NumPy promises to keep this generator's stream, so a month's shares never change.
    random = np.random.RandomState(seed)
    for sample in samples:
        order = random.permutation(errors.members)
        joined, before = np.zeros_like(total), -np.abs(total)
        for row in order:
            # The reverse order has gathered what this one has yet to.
            joined += errors.units[row]
            after = np.abs(joined) - np.abs(total - joined)
            step, before = after - before, after
            added[row] += step
            sample[row] = step @ weights
    quadrupled = added.astype(object) @ both + 2 * pairs * (errors.units.astype(object) @ tilt)
    return SampledShapley(
        [Fraction(units, 4 * pairs * COST_UNITS) for units in quadrupled],
        (samples.std(axis=0, ddof=1) / np.sqrt(pairs)).tolist(),
    )


def shares_of(
    group_cost: Decimal, values: Sequence[Fraction], forecasts: Sequence[int]
) -> list[Decimal]:
    """Cents that add up to `group_cost`, which follows what was sold and so may not be the values'.

    The difference is spread over the values above zero, in proportion; if none is, by forecast.
    Scaling negative values too would blow the shares up where they nearly cancel.
    """
    weights: Sequence[Fraction | int] = [max(value, Fraction(0)) for value in values]
    if not any(weights):
        weights = forecasts if any(forecasts) else [1] * len(values)
    per_weight = (Fraction(group_cost) - sum(values)) / sum(weights)
    exact = [value + per_weight * weight for value, weight in zip(values, weights, strict=True)]
    return by_largest_remainder(exact)
