"""What the reader of any protocol is handed for one meter."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

from gridsettle.polling.bus import Bus
from gridsettle.schemas.clock import Clock
from gridsettle.schemas.polling import Bookmark, MeterPoll, PolledMeter, Quantity, Register
from gridsettle.schemas.settings import PollingSettings


@dataclass(frozen=True)
class Visit:
    """One attempt to read one meter. Whatever is learnt goes into `poll` at once."""

    bus: Bus
    meter: PolledMeter
    poll: MeterPoll
    bookmark: Bookmark
    registers: Mapping[Quantity, Register]
    settings: PollingSettings
    now: Clock
    history_start: datetime | None  # for a meter whose bookmark has no end
    profile_deadline: float  # by the event loop's clock: the meter's share of the session
