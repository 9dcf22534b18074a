"""Shapley shares: what a member adds to the cost, averaged over the orders of joining."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from math import factorial

import numpy as np

from gridsettle.models.balancing.error_cost import COST_UNITS, ENERGY_PLACES
from gridsettle.models.balancing.own_errors import OwnErrors
from gridsettle.models.balancing.subgroups import rows_in
from gridsettle.schemas.group_series import GroupSeries, whole_units
from gridsettle.schemas.rounding import by_largest_remainder, round_half_away

SAMPLED_PAIRS = 1000  # each is an order of joining and its reverse
SEED = 0
MEMBERS_AT_ONCE = 16  # so that their periods stay in the processor's cache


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
    # Turned so that E is positive, |x| - |E - x| is twice x held within 0 and E, less E. That is
    # what an order of joining and its reverse have gathered between them.
    turned, size = errors.units * np.sign(total), np.abs(total)
    added = np.zeros_like(errors.units)
    samples = np.empty((pairs, errors.members))
    # NumPy promises to keep this generator's stream, so a month's shares never change.
    random = np.random.RandomState(seed)
    for sample in samples:
        order = random.permutation(errors.members)
        joined = np.zeros((MEMBERS_AT_ONCE + 1, len(total)), np.int64)
        for first in range(0, errors.members, MEMBERS_AT_ONCE):
            rows = order[first : first + MEMBERS_AT_ONCE]
            joined[0] = joined[-1]
            for at, row in enumerate(rows.tolist()):
                np.add(joined[at], turned[row], out=joined[at + 1])
            steps = np.diff(np.minimum(np.maximum(joined[: len(rows) + 1], 0), size), axis=0)
            added[rows] += steps
            sample[rows] = steps.astype(float) @ weights
    added, samples = 2 * added, 2 * samples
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
    return to_cents(exact, group_cost)


def shapley_shares(
    series: GroupSeries, errors: OwnErrors, exact: ExactShapley | None, group_cost: Decimal
) -> tuple[list[Decimal], Sequence[Decimal | None]]:
    """Return each member's share of the group's cost, and its standard error if it is sampled."""
    forecasts = np.abs(whole_units(series.forecast_mwh, ENERGY_PLACES)).sum(axis=0).tolist()
    if exact:
        values = [exact.value(row, (1 << errors.members) - 1) for row in range(errors.members)]
        return shares_of(group_cost, values, forecasts), [None] * errors.members
    sampled = sampled_shapley(errors)
    shares = shares_of(group_cost, sampled.values, forecasts)
    # Where corrected bids have scaled a share, its error is scaled with it.
    charged = sum(value for value in sampled.values if value > 0)
    scale = Fraction(1)
    if charged:
        scale += (Fraction(group_cost) - sum(sampled.values)) / charged
    return shares, [
        round_half_away(Fraction(error) * (scale if value > 0 else Fraction(1)), 2)
        for value, error in zip(sampled.values, sampled.standard_errors, strict=True)
    ]


def to_cents(amounts: Sequence[Fraction], total: Decimal) -> list[Decimal]:
    """Round the amounts so that they add up to the total, by the largest remainders.

    Of equal remainders, the earlier gets the cent.
    """
    off = (Fraction(total) - sum(amounts)) / len(amounts)
    return by_largest_remainder([amount + off for amount in amounts])
