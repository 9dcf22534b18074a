"""A month for each member: its accuracy, its shares, its cheapest company and its revenue."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from math import isqrt

import numpy as np

from gridsettle.models.balancing.cheapest_subgroups import SubgroupFinder, cheapest_by_shapley
from gridsettle.models.balancing.error_cost import ENERGY_PLACES, money, price_units
from gridsettle.models.balancing.own_errors import Integers, OwnErrors
from gridsettle.models.balancing.shapley import ExactShapley, shapley_shares
from gridsettle.models.balancing.subgroup_shares import share_in
from gridsettle.models.balancing.subgroups import MOST_MEMBERS_FOR_ALL_SUBGROUPS, all_subgroups
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.group_series import GroupSeries, whole_units
from gridsettle.schemas.group_study import (
    GroupMonth,
    GroupStudy,
    MemberStudy,
    Revenue,
    Rule,
    Subgroup,
    SubgroupRevenue,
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
    shapley_costs, standard_errors = shapley_shares(series, errors, exact, settled.error_cost)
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


def subgroup_revenues(series: GroupSeries, settled: GroupMonth) -> list[SubgroupRevenue]:
    """Return what each member would pay and earn under the premium in every subgroup.

    A subgroup bids its forecasts as they are, and so does the whole group here.
    """
    series = _costed_periods(series, settled)
    errors, names = OwnErrors.of(series), series.member_ids
    if not errors.is_small:
        raise GridsettleError(
            f"{settled.group_id} has {errors.members} members, and every subgroup is listed for up "
            f"to {MOST_MEMBERS_FOR_ALL_SUBGROUPS}. The study names each member's cheapest."
        )
    exact, tariffs = ExactShapley(errors), settled.tariffs_per_mwh
    output = whole_units(series.actual_mwh, ENERGY_PLACES).sum(axis=0).tolist()
    at_tariff = [
        _at_tariff(Fraction(units, MWH), tariffs[name])
        for name, units in zip(names, output, strict=True)
    ]
    found = []
    for rows in [*((row,) for row in range(errors.members)), *all_subgroups(errors.members)]:
        for row in rows:
            shares = {rule: share_in(errors, rows, row, rule) for rule in (Rule.V1, Rule.V2)}
            shares[Rule.SHAPLEY] = exact.value(row, sum(1 << at for at in rows))
            costs = {rule: round_half_away(share, 2) for rule, share in shares.items()}
            member_ids = [names[at] for at in rows]
            found.append(SubgroupRevenue(member_ids, names[row], costs, at_tariff[row]))
    return found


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


def _at_tariff(output_mwh: Fraction, per_mwh: Decimal | None) -> Decimal | None:
    return None if per_mwh is None else round_half_away(output_mwh * Fraction(per_mwh), 2)


def _revenue(
    output_mwh: Fraction, market: Decimal, error_cost: Decimal, tariff_per_mwh: Decimal | None
) -> Revenue:
    at_once = market - error_cost
    if (feed_in_tariff := _at_tariff(output_mwh, tariff_per_mwh)) is None:
        return Revenue(market, at_once, None, None, None)
    premium = feed_in_tariff - market
    return Revenue(market, at_once, feed_in_tariff, premium, at_once + premium)
