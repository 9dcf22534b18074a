"""A month for each member: its accuracy, its shares, its cheapest company and its revenue."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from math import isqrt

import numpy as np

from gridsettle.models.balancing.cheapest_subgroups import SubgroupFinder, cheapest_by_shapley
from gridsettle.models.balancing.error_cost import ENERGY_PLACES, money, price_units
from gridsettle.models.balancing.own_errors import Integers, OwnErrors
from gridsettle.models.balancing.shapley import ExactShapley, sampled_shapley, shares_of
from gridsettle.models.balancing.subgroup_shares import share_in
from gridsettle.schemas.group_series import GroupSeries, whole_units
from gridsettle.schemas.group_study import (
    GroupMonth,
    GroupStudy,
    MemberStudy,
    Revenue,
    Rule,
    Subgroup,
)
from gridsettle.schemas.market_time import month_end
from gridsettle.schemas.progress import Progress, no_progress
from gridsettle.schemas.rounding import round_half_away

MWH = 10**ENERGY_PLACES
CENT = Decimal("0.01")


def study(series: GroupSeries, settled: GroupMonth, progress: Progress = no_progress) -> GroupStudy:
    """Every figure is over the periods that were costed, of which there must be one."""
    series = _costed_periods(series, settled)
    errors = OwnErrors.of(series)
    exact = ExactShapley(errors) if errors.is_small else None
    shapley_costs, standard_errors = _shapley_shares(series, errors, exact, settled.error_cost)
    cheapest = _Cheapest(series.member_ids, errors, exact)
    prices = price_units(series.day_ahead)
    members = []
    for row, member_id in enumerate(series.member_ids):
        allocation, tariff = settled.allocations[member_id], settled.tariffs_per_mwh[member_id]
        costs = {
            Rule.V1: allocation.v1_cost,
            Rule.V2: allocation.v2_cost,
            Rule.SHAPLEY: shapley_costs[row],
        }
        actual = whole_units(series.actual_mwh[:, row], ENERGY_PLACES)
        output_mwh = Fraction(int(actual.sum()), MWH)
        rmse_mwh, mean_mwh = _rmse_mwh(errors.units[row]), output_mwh / len(actual)
        market_revenue = money(actual.astype(object) @ prices)
        members.append(
            MemberStudy(
                member_id=member_id,
                technology=series.technologies[row],
                tariff_per_mwh=tariff,
                output_mwh=round_half_away(output_mwh, 3),
                rmse_mwh=round_half_away(rmse_mwh, 6),
                relative_rmse=round_half_away(rmse_mwh / mean_mwh, 4) if mean_mwh > 0 else None,
                standalone_cost=allocation.standalone_cost,
                costs=costs,
                shapley_standard_error=standard_errors[row],
                cheapest={rule: cheapest(row, rule, costs[rule]) for rule in cheapest.rules},
                revenue=_revenue(output_mwh, market_revenue, allocation.standalone_cost, tariff),
            )
        )
        progress("Studying members", row + 1, errors.members)
    is_corrected = not np.array_equal(series.sold_mwh, series.forecast_mwh)
    return GroupStudy(settled, members, errors.is_small, is_corrected)


def _costed_periods(series: GroupSeries, settled: GroupMonth) -> GroupSeries:
    month = series.between(settled.month, month_end(settled.month))
    return month.periods(month.is_complete)


def _shapley_shares(
    series: GroupSeries, errors: OwnErrors, exact: ExactShapley | None, group_cost: Decimal
) -> tuple[list[Decimal], Sequence[Decimal | None]]:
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


class _Cheapest:
    """The group as it stands, unless a part of it is cheaper by more than rounding can explain."""

    def __init__(
        self, member_ids: Sequence[str], errors: OwnErrors, exact: ExactShapley | None
    ) -> None:
        self._member_ids, self._errors, self._exact = member_ids, errors, exact
        finder = SubgroupFinder(errors)
        self._find = finder.try_all if errors.is_small else finder.search
        self.rules = list(Rule) if exact else [Rule.V1, Rule.V2]

    def __call__(self, row: int, rule: Rule, cost_now: Decimal) -> Subgroup:
        if self._errors.members > 1:
            rows, share = self._best_part(row, rule)
            if (cost := round_half_away(share, 2)) < cost_now - CENT:
                return Subgroup([self._member_ids[at] for at in rows], cost)
        return Subgroup(self._member_ids, cost_now)

    def _best_part(self, row: int, rule: Rule) -> tuple[list[int], Fraction]:
        if self._exact and rule is Rule.SHAPLEY:
            rows = cheapest_by_shapley(self._exact, self._errors.members, row)
            return rows, self._exact.value(row, sum(1 << at for at in rows))
        rows = self._find(row, rule)
        return rows, share_in(self._errors, rows, row, rule)


def _rmse_mwh(error_units: Integers) -> Fraction:
    """Cut at 12 decimal places."""
    squares = int((error_units.astype(object) ** 2).sum())
    return Fraction(isqrt(squares * MWH**2 // len(error_units)), MWH**2)


def _revenue(
    output_mwh: Fraction, market: Decimal, error_cost: Decimal, tariff_per_mwh: Decimal | None
) -> Revenue:
    at_once = market - error_cost
    if tariff_per_mwh is None:
        return Revenue(market, at_once, None, None, None)
    feed_in_tariff = round_half_away(output_mwh * Fraction(tariff_per_mwh), 2)
    premium = feed_in_tariff - market
    return Revenue(market, at_once, feed_in_tariff, premium, at_once + premium)
