"""What `baseline check` concludes of a site."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from gridsettle.schemas.site_history import SiteTrial, Variant, Verdict


@dataclass(frozen=True, slots=True)
class Offer:
    """The contract that an aggregator has in mind."""

    price_zone: int = 1
    duration_hours: int = 4
    capacity_kw: Decimal | None = None
    max_base_load_kw: Decimal | None = None  # None to have one proposed
    reliability_percent: int = 95


@dataclass(frozen=True, slots=True)
class BaselineRecord:
    """How a baseline variant fared in the months that could be tested."""

    months_tested: int
    months_eligible: int
    median_rrmse: Decimal | None
    verdict: Verdict


@dataclass(frozen=True, slots=True)
class Headroom:
    """What the maximum-base-load method has to work with."""

    conditional_max_kw: Decimal  # the lowest of the history
    base_load_kw: Decimal  # the median of each day's lowest hour

    @property
    def room_kw(self) -> Decimal:
        return max(self.conditional_max_kw - self.base_load_kw, Decimal(0))


@dataclass(frozen=True, slots=True)
class Odds:
    """A case is an event on one past day, from one start hour."""

    days: int
    cases: int
    # For each case that some cut would have met, the least such cut; ascending.
    needed_cuts_kw: Sequence[Decimal]
    met_by_cut: Fraction
    met_by_noise: Fraction
    reliable_cut_kw: Decimal | None  # None when no cut is enough


@dataclass(frozen=True, slots=True)
class Assessment:
    trial: SiteTrial
    records: Mapping[Variant, BaselineRecord]
    better_baseline: Variant
    headroom: Headroom | None
    recommended: Variant | None
    max_base_load_kw: Decimal | None
    odds: Mapping[Variant, Odds]  # empty without a capacity, or without a case

    @property
    def verdict(self) -> Verdict:
        return self.records[self.better_baseline].verdict
