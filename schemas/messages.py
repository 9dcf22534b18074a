"""The three messages, as records."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from enum import StrEnum

from gridsettle.schemas.channel_days import KWH_LIMIT as KWH_LIMIT
from gridsettle.schemas.channel_days import KWH_PLACES as KWH_PLACES
from gridsettle.schemas.channel_days import ChannelDay as ChannelDay
from gridsettle.schemas.channel_days import ChannelDays
from gridsettle.schemas.channel_days import Kwh as Kwh
from gridsettle.schemas.findings import Finding

# Stands as the sender of an event notice, which no aggregator may send.
OPERATOR = "operator"

NO_READINGS = ChannelDays()


class Kind(StrEnum):
    METERING = "80020"
    METERING_80040 = "80040"  # read and kept, never settled on
    AVAILABILITY = "availability"
    EVENT = "event"


class Status(StrEnum):
    ACCEPTED = "accepted"
    LATE = "late"
    REJECTED = "rejected"
    WITHDRAWN = "withdrawn"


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
    channel_days: ChannelDays = NO_READINGS
    declarations: Sequence[ObjectDeclaration] = ()
    event_occurred: bool = False
    notices: Sequence[ObjectNotice] = ()
