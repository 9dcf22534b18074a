"""The three messages, as records."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum

from gridsettle.schemas.findings import Finding

# Whole values stay `int`: it is as exact as `Decimal`, and several times faster.
Kwh = int | Decimal

# The ledger holds an hour's energy as DECIMAL(18, 9).
KWH_PLACES = 9
KWH_LIMIT = 10**9

# Stands as the sender of an event notice, which no aggregator may send.
OPERATOR = "operator"


class Kind(StrEnum):
    METERING = "80020"
    METERING_80040 = "80040"  # read and kept, never settled on
    AVAILABILITY = "availability"
    EVENT = "event"


class Status(StrEnum):
    ACCEPTED = "accepted"
    LATE = "late"
    REJECTED = "rejected"


@dataclass(frozen=True, slots=True)
class ChannelDay:
    """One day of one channel of a measuring point. A message has one for each point and channel."""

    point_code: str
    channel: str
    line: int
    hourly_kwh: Sequence[Kwh] | None  # hours 1 to 24; None when the day is unusable
    total_kwh: Kwh | None  # of the values present, whatever their status; None with none
    unusable_code: str | None = None  # the finding that made it unusable
    has_bypass: bool = False


@dataclass(frozen=True, slots=True)
class DeviceDeclaration:
    device_id: str
    is_ready: bool
    line: int = 0


@dataclass(frozen=True, slots=True)
class ObjectDeclaration:
    object_id: str
    is_ready: bool
    devices: Sequence[DeviceDeclaration]
    line: int = 0


@dataclass(frozen=True, slots=True)
class ObjectNotice:
    aggregator_id: str
    object_id: str
    reduction_needed: bool
    start_hour: int  # 0 when no reduction is needed
    line: int = 0


@dataclass(frozen=True, slots=True)
class Message:
    """All that could be read from a file. With an error among the findings it has no body."""

    kind: Kind | None = None
    sender: str | None = None
    day: date | None = None
    number: int | None = None
    findings: Sequence[Finding] = ()
    # Whom it concerns, with the line that names each: the sender, or a notice's addressees.
    aggregators: Sequence[tuple[str, int]] = ()
    day_line: int | None = None
    channel_days: Sequence[ChannelDay] = ()
    declarations: Sequence[ObjectDeclaration] = ()
    event_occurred: bool = False
    notices: Sequence[ObjectNotice] = ()
