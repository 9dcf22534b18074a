"""One day of an object, as its page shows it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from gridsettle.schemas.workings import DayWorking, EventWorking, Source

Hourly = Sequence[Decimal] | None  # 24 values, or None where they are missing


@dataclass(frozen=True, slots=True)
class DeviceDay:
    """A device's day, with the files of its load and of each day of its window."""

    device_id: str
    name: str
    method: str
    reason: str | None  # why it is not ready
    sources: Sequence[Source]
    window: Mapping[date, Sequence[Source]]
    baseline_kwh: Hourly  # adjusted; by maximum base load, the conditional maximum
    load_kwh: Hourly
    max_base_load_kw: Decimal | None


@dataclass(frozen=True, slots=True)
class Curves:
    """The load of some devices together, and what it had to stay under in each event hour."""

    device_names: Sequence[str]
    has_baseline: bool
    baseline_kwh: Hourly
    load_kwh: Hourly
    stay_under_kwh: Mapping[int, Decimal]


@dataclass(frozen=True, slots=True)
class ObjectDay:
    """An object's day. It has no `verdict` while its metering is still to come."""

    day: date
    verdict: DayWorking | None
    event: EventWorking | None
    devices: Sequence[DeviceDay]
    curves: Sequence[Curves]
