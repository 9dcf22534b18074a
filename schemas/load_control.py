"""Load control: its inputs and its decisions. Every time is UTC, with no zone attached."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from typing import NamedTuple

from gridsettle.schemas.meter_export import Stamp

DEFAULT_GROUP = "main"
WHOLE = ""  # the member of a row that names none: the one consumer, or the group as a whole
CLOCK_DRIFT = timedelta(seconds=20)  # how far a meter's time may lie from its interval's


class Action(StrEnum):
    SHED = "shed"
    HOLD = "hold"
    RESTORE = "restore"


@dataclass(frozen=True, slots=True)
class ControlRules:
    interval_minutes: int = 3
    period_minutes: int = 60
    shift_aim: bool = True
    stamp: Stamp = Stamp.START

    @property
    def intervals(self) -> int:
        return self.period_minutes // self.interval_minutes

    @property
    def stamp_delay(self) -> timedelta:
        return timedelta(minutes=self.interval_minutes if self.stamp is Stamp.END else 0)


# The four inputs. After `file`, the fields of each are the columns of its table in the ledger.
class PowerReading(NamedTuple):
    file: str
    line: int
    member_id: str
    time: datetime | None
    power_kw: Decimal | None


class Plan(NamedTuple):
    file: str
    line: int | None
    group_id: str
    member_id: str
    time: datetime | None  # the period's start; none for every period
    plan_kwh: Decimal
    tolerance_kwh: Decimal
    limit_kwh: Decimal | None = None
    correction_kwh: Decimal = Decimal(0)


class Command(NamedTuple):
    file: str
    line: int
    member_id: str
    time: datetime
    minutes: int
    power_mw: int  # negative to unload


class Load(NamedTuple):
    file: str
    line: int
    group_id: str
    load_id: str
    power_kw: Decimal
    priority: int  # the lowest is shed first, and restored last
    least_on_minutes: int = 0
    least_off_minutes: int = 0
    is_on: bool = True


@dataclass(frozen=True, slots=True)
class Terms:
    """What one period is steered by."""

    plan_kwh: Fraction
    correction_kwh: Fraction
    tolerance_kwh: Fraction
    limit_kwh: Fraction | None
    aim_kwh: Fraction
    target_kwh: Fraction

    def unused_kwh(self, energy_kwh: Fraction) -> Fraction:
        """Bought, and left unused because of the limit. Falling short of the target is not."""
        wanted = min(self.plan_kwh, self.aim_kwh)
        return max(wanted - max(energy_kwh, self.target_kwh), Fraction(0))


@dataclass(frozen=True, slots=True)
class Decision:
    period: int  # counted from 1
    start: datetime | None  # of the period
    minute: int
    terms: Terms
    power_kw: Fraction
    energy_kwh: Fraction
    norm_kwh: Fraction
    forecast_kwh: Fraction
    required_kw: Fraction | None
    action: Action
    is_estimated: bool
    shed: Sequence[str] = ()
    restore: Sequence[str] = ()

    @property
    def is_over_limit(self) -> bool:
        return self.terms.limit_kwh is not None and self.forecast_kwh > self.terms.limit_kwh

    @property
    def unused_kwh(self) -> Fraction | None:
        """Known once the period has ended."""
        return self.terms.unused_kwh(self.energy_kwh) if self.required_kw is None else None


@dataclass(frozen=True)
class ControlDay:
    """All that one day of the market is decided from."""

    start: datetime
    readings: Sequence[PowerReading]
    plans: Sequence[Plan]
    commands: Sequence[Command]
    loads: Sequence[Load]
