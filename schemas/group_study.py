"""A balancing group's month, and what a study of it finds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum


class Rule(StrEnum):
    """A way to share the group's cost."""

    V1 = "v1"
    V2 = "v2"
    SHAPLEY = "shapley"


@dataclass(frozen=True, slots=True)
class Allocation:
    standalone_cost: Decimal
    v1_cost: Decimal
    v2_cost: Decimal


@dataclass(frozen=True, slots=True)
class Gap:
    """Consecutive periods that were left out for one reason."""

    starts_at: datetime
    ends_at: datetime
    periods: int
    reason: str


@dataclass(frozen=True)
class GroupMonth:
    """What the warehouse has settled."""

    group_id: str
    month: date
    market: str
    timezone: str
    periods: int  # those that were costed
    error_cost: Decimal
    imbalance_payment: Decimal
    allocations: Mapping[str, Allocation]  # by member
    tariffs_per_mwh: Mapping[str, Decimal | None]
    gaps: Sequence[Gap]

    @property
    def periods_left_out(self) -> int:
        return sum(gap.periods for gap in self.gaps)


@dataclass(frozen=True, slots=True)
class MemberPeriod:
    """A line of a member's statement. The costs are not rounded to the cent."""

    time: datetime
    forecast_mwh: Decimal | None
    actual_mwh: Decimal | None
    error_mwh: Decimal | None
    imbalance_mwh: Decimal | None
    day_ahead: Decimal | None
    surplus: Decimal | None
    shortfall: Decimal | None
    standalone_cost: Decimal | None
    v1_cost: Decimal | None
    v2_cost: Decimal | None
    is_left_out: bool


@dataclass(frozen=True, slots=True)
class Subgroup:
    """Members, and what one of them would pay among them."""

    member_ids: Sequence[str]
    cost: Decimal


@dataclass(frozen=True, slots=True)
class SubgroupRevenue:
    """What one member of a subgroup would pay under each rule, and its revenue at the tariff."""

    member_ids: Sequence[str]
    member_id: str
    costs: Mapping[Rule, Decimal]
    feed_in_tariff: Decimal | None


def premium_revenue(feed_in_tariff: Decimal | None, error_cost: Decimal) -> Decimal | None:
    """Return the revenue under the premium, which tops the market's price up to the tariff."""
    return None if feed_in_tariff is None else feed_in_tariff - error_cost


@dataclass(frozen=True, slots=True)
class Revenue:
    """What needs a tariff is None without one."""

    market: Decimal  # the output at day-ahead prices
    paid_at_once: Decimal  # that, less the member's own error cost
    feed_in_tariff: Decimal | None
    premium: Decimal | None
    feed_in_premium: Decimal | None


@dataclass(frozen=True)
class MemberStudy:
    member_id: str
    technology: str
    tariff_per_mwh: Decimal | None
    output_mwh: Decimal
    rmse_mwh: Decimal
    relative_rmse: Decimal | None  # over the mean output, if that is above zero
    standalone_cost: Decimal
    costs: Mapping[Rule, Decimal]
    shapley_standard_error: Decimal | None  # None where the share is exact
    cheapest: Mapping[Rule, Subgroup]  # a large group has none for Shapley
    revenue: Revenue


@dataclass(frozen=True)
class GroupStudy:
    settled: GroupMonth
    members: Sequence[MemberStudy]
    is_exhaustive: bool  # every subgroup was tried, and the Shapley shares are exact
    has_corrected_bids: bool  # some sale differs from its forecast

    @property
    def standalone_cost(self) -> Decimal:
        return sum((member.standalone_cost for member in self.members), Decimal("0.00"))


@dataclass(frozen=True, slots=True)
class SubgroupSaving:
    member_ids: Sequence[str]
    share: float  # of the cost without it; only drawn and counted


@dataclass(frozen=True)
class Savings:
    """What pooling saves in each subgroup, and what walk-forward coefficients would have."""

    method: str
    uncorrected_cost: Decimal
    corrected_cost: Decimal
    by_day: Mapping[date, Decimal]
    uncorrected_days: Mapping[date, str]  # and why
    by_pooling: Sequence[SubgroupSaving]
    by_coefficients: Sequence[SubgroupSaving]
