"""A candidate site's metered past, and what the settlement's rules make of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum
from functools import cached_property

from gridsettle.schemas.messages import Kwh

RRMSE_LIMIT = 0.25  # the default, and only drawn: the verdict is the marts'


@dataclass(frozen=True, slots=True)
class MeterHistory:
    hourly_kwh: Mapping[date, Sequence[Kwh] | None]  # hours 1 to 24; None for an unusable day
    sign: int = 1


@dataclass(frozen=True)
class SiteHistory:
    """One device: its load is the signed sum of its meters."""

    name: str
    meters: Sequence[MeterHistory]

    @cached_property
    def days(self) -> list[date]:
        """All that any meter mentions, usable or not."""
        return sorted({day for meter in self.meters for day in meter.hourly_kwh})


class Variant(StrEnum):
    """The ways in which a device can be registered."""

    ADJUSTED = "baseline_adjusted"
    UNADJUSTED = "baseline_unadjusted"
    MAX_BASE_LOAD = "max_base_load"


class Verdict(StrEnum):
    ELIGIBLE = "eligible"
    INELIGIBLE = "ineligible"
    UNTESTED = "untested"


@dataclass(frozen=True, slots=True)
class MonthTest:
    month: date
    days: int
    rrmse: Decimal | None
    verdict: Verdict
    rrmse_limit: float = RRMSE_LIMIT


@dataclass(frozen=True, slots=True)
class TrialDay:
    """A typical day that has a window. The sequences hold hours 1 to 24."""

    day: date
    load_kwh: Sequence[Decimal]
    baseline_kwh: Sequence[Decimal]
    adjusted_kwh: Sequence[Decimal]
    conditional_max_kw: Decimal

    def expected_kwh(self, variant: Variant) -> Sequence[Decimal]:
        return self.baseline_kwh if variant is Variant.UNADJUSTED else self.adjusted_kwh


@dataclass(frozen=True, slots=True)
class SiteTrial:
    """A site, settled as if it had been under contract, always declared and never called."""

    name: str
    first_day: date
    last_day: date
    working_days: int
    typical_days: int
    months: Mapping[Variant, Sequence[MonthTest]]  # of the two baseline variants
    days: Sequence[TrialDay]
