"""What an auditor should look at. A flag proves nothing, and changes no money."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum


class FlagCode(StrEnum):
    """In the order of listing: first those that can have decided an event."""

    RAISED_BEFORE_EVENT = "raised_before_event"
    MET_BY_CORRECTION = "met_by_correction"
    RESENT_AFTER_EVENT = "resent_after_event"
    METER_CHANGED = "meter_changed"
    NOTICE_TAKEN_BACK = "notice_taken_back"
    NOTICE_NOT_OURS = "notice_not_ours"
    IMPOSSIBLE_ARRIVAL = "impossible_arrival"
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
    object_id: str  # empty when it is about a whole file
    device_id: str | None  # none when it is about the object as a whole
    day: date  # the first, if it is about several
    message: str
    sha256s: Sequence[str]  # the archived files behind it
    sum_at_stake: Decimal | None = None  # how much of the month's cost rests on it
