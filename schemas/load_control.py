"""Load control: its inputs and its decisions. Every time is UTC, with no zone attached."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from typing import NamedTuple

from gridsettle.schemas.errors import Fault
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

    @property
    def end(self) -> datetime:
        return self.time + timedelta(minutes=self.minutes)


def overlaps(commands: Iterable[Command]) -> list[Fault]:
    """Return a fault for each command that starts while another of its member is in force."""
    faults = []
    last_to_end: dict[str, Command] = {}
    for command in sorted(commands, key=lambda command: command.time):
        other = last_to_end.setdefault(command.member_id, command)
        if other is not command and command.time < other.end:
            of_file = "" if other.file == command.file else f" of {other.file}"
            cause = (
                f"this command overlaps the one on line {other.line}{of_file}, which is still in "
                "force. End that one first, and state the whole power in this one."
            )
            faults.append(Fault(command.file, command.line, cause, "time"))
        if command.end > other.end:
            last_to_end[command.member_id] = command
    return faults


class CommandPart(NamedTuple):
    """The part of a command that lies in one period, in minutes from the period's start."""

    command: Command
    first_minute: Fraction
    last_minute: Fraction

    def minutes_within(self, since: int, until: int) -> Fraction:
        """Return for how long it is in force between two minutes of the period."""
        first, last = (
            max(self.first_minute, Fraction(since)),
            min(self.last_minute, Fraction(until)),
        )
        return last - first if first < last else Fraction(0)

    def ordered_kwh(self, since: int, until: int) -> Fraction:
        """Return the energy that it orders between two minutes of the period."""
        return self.command.power_mw * 1000 * self.minutes_within(since, until) / 60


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
    commands: tuple[CommandPart, ...] = ()

    def ordered_kwh(self, since: int, until: int) -> Fraction:
        """Return what the commands order between two minutes of the period."""
        return sum((part.ordered_kwh(since, until) for part in self.commands), Fraction(0))

    def norm_kwh(self, minute: int, period_minutes: int) -> Fraction:
        """Return the norm: a command accrues while it is in force, and all the rest evenly."""
        if not self.commands:
            return self.target_kwh * minute / period_minutes
        even_kwh = self.target_kwh - self.ordered_kwh(0, period_minutes)
        norm = even_kwh * minute / period_minutes + self.ordered_kwh(0, minute)
        # The limit wins over a command to load, also on the way.
        return min(norm, self.target_kwh) if self.target_kwh < self.aim_kwh else norm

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
    # The last interval's power of each member that a command of this period names.
    member_kw: Mapping[str, Fraction] = field(default_factory=dict, compare=False)

    @property
    def is_over_limit(self) -> bool:
        return self.terms.limit_kwh is not None and self.forecast_kwh > self.terms.limit_kwh

    @property
    def unused_kwh(self) -> Fraction | None:
        """Known once the period has ended."""
        return self.terms.unused_kwh(self.energy_kwh) if self.required_kw is None else None


class Delivery(NamedTuple):
    """What a command ordered and what came of it, in the minutes that were decided."""

    command: Command
    minutes: Fraction
    ordered_kwh: Fraction
    delivered_kwh: Fraction  # signed like the command
    is_estimated: bool


class Prices(NamedTuple):
    """The prices of a MWh in one quarter-hour."""

    day_ahead: Decimal
    surplus: Decimal
    shortfall: Decimal


@dataclass(frozen=True)
class ControlDay:
    """All that one day of the market is decided from."""

    start: datetime
    readings: Sequence[PowerReading]
    plans: Sequence[Plan]
    commands: Sequence[Command]
    loads: Sequence[Load]
