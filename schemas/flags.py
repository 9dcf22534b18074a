"""What an auditor should look at. A flag proves nothing, and changes no money."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from enum import StrEnum


class FlagCode(StrEnum):
    """In the order of listing: first those that can have decided an event."""

    RAISED_BEFORE_EVENT = "raised_before_event"
    MET_BY_CORRECTION = "met_by_correction"
    NUMBER_REUSED = "number_reused"
    HISTORY_REPLACED = "history_replaced"
    LOW_DAYS_LEFT_OUT = "low_days_left_out"
    LOAD_UNDER_CAPACITY = "load_under_capacity"
    MAXIMUM_OVERSTATED = "maximum_overstated"
    UNTESTED = "untested"


@dataclass(frozen=True, slots=True)
class Flag:
    code: FlagCode
    aggregator_id: str
    object_id: str
    device_id: str | None  # none when it is about the object as a whole
    day: date  # the first, if it is about several
    message: str
    sha256s: Sequence[str]  # the archived files behind it
