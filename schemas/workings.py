"""The working behind an object's cost, down to the archived files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from typing import NamedTuple

from gridsettle.schemas.rounding import round_half_away


@dataclass(frozen=True, slots=True)
class Source:
    """An archived message."""

    file: str
    sha256: str
    received_at: datetime
    is_waived: bool = False


class Reason(StrEnum):
    AVAILABILITY_MISSING = "availability_missing"
    AVAILABILITY_LATE = "availability_late"
    AVAILABILITY_REJECTED = "availability_rejected"
    OBJECT_NOT_LISTED = "object_not_listed"
    OBJECT_NOT_READY = "object_not_ready"
    DEVICE_NOT_READY = "device_not_ready"
    METERING_MISSING = "metering_missing"
    METERING_LATE = "metering_late"
    METERING_REJECTED = "metering_rejected"
    METERING_UNUSABLE = "metering_unusable"
    NO_BASELINE = "no_baseline"
    NO_CONDITIONAL_MAXIMUM = "no_conditional_maximum"
    INELIGIBLE = "ineligible"
    UNTESTED = "untested"
    NO_DEVICE = "no_device"
    NO_METER = "no_meter"
    LOW_DAY = "low_day"
    EVENT_DAY = "event_day"
    NOTICE_LATE = "notice_late"
    NOT_DECLARED = "not_declared"


@dataclass(frozen=True, slots=True)
class Cause:
    """Why a day is not ready or not typical, or why a call did not bind."""

    reason: Reason
    source: Source | None = None
    facts: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class DayWorking:
    day: date
    is_ready: bool
    causes: Sequence[Cause]  # of each device that was not ready, also on a ready day
    sources: Sequence[Source]  # the availability and metering that won


class DeviceHour(NamedTuple):
    hour: int
    baseline_kwh: Decimal | None
    adjusted_kwh: Decimal | None
    load_kwh: Decimal
    reduction_kwh: Decimal


@dataclass(frozen=True, slots=True)
class DeviceInEvent:
    device_id: str
    method: str
    causes: Sequence[Cause]  # empty if it was ready, and so counted
    sources: Sequence[Source]  # of its load on the day
    window: Mapping[date, Sequence[Source]]
    passed_over: Mapping[date, Sequence[Cause]]  # working days since the window's first
    has_adjustment: bool
    adjustment_day: date | None
    adjustment_kwh: Decimal | None
    conditional_max_kw: Decimal | None
    max_base_load_kw: Decimal | None
    hours: Sequence[DeviceHour]


class EventHour(NamedTuple):
    hour: int
    reduction_kwh: Decimal
    required_kwh: Decimal
    is_enough: bool


@dataclass(frozen=True, slots=True)
class EventWorking:
    day: date
    is_met: bool
    is_data_withheld: bool
    notice: Source
    hours: Sequence[EventHour]
    devices: Sequence[DeviceInEvent]
    credit: Decimal | None = None


@dataclass(frozen=True, slots=True)
class ObjectWorking:
    object_id: str
    name: str
    aggregator_id: str
    month: date
    working_days: int
    ready_days: int
    events_called: int
    events_met: int
    duration_hours: int
    duration_factor: Decimal
    capacity_mw: Decimal
    price_per_mw: Decimal
    volume_mw: Decimal
    cost: Decimal
    days: Sequence[DayWorking]  # working days of the contract that have been run
    days_outside_contract: Sequence[date]
    days_not_run: Sequence[date]
    events: Sequence[EventWorking]
    unbound_calls: Mapping[date, Cause]
    credit_lacking: Fraction = Fraction(0)  # what the met events lack of a whole credit each
    days_pending: Sequence[date] = ()  # their metering is still to come
    events_pending: Sequence[date] = ()

    @property
    def event_credit(self) -> Decimal:
        """The sum of the events' credits, as it is shown."""
        return round_half_away(self.events_met - self.credit_lacking, 6)


class Losses(NamedTuple):
    """In roubles: what one more ready day, one more met event, or all of both would have paid."""

    one_day: Decimal
    one_event: Decimal
    all_together: Decimal


class Difference(NamedTuple):
    """A claimed figure that is not ours."""

    field: str
    claimed: int | Decimal
    computed: int | Decimal
    follows_from: Sequence[str]  # the other wrong figures of the claim that would give it
    is_from_rounded_volume: bool
