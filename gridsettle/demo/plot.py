"""What happens in the pilot: its dates, each object's part in the event, and the mishaps."""

from datetime import date
from enum import Enum, auto

MONTH = date(2019, 7, 1)
CONTRACT_END = date(2019, 12, 31)

# 32 working days: ten for the first baseline, and over twenty for RRMSE.
HISTORY_START = date(2019, 5, 15)
NEWCOMER_HISTORY_START = date(2019, 6, 10)

EVENT_DAY = date(2019, 7, 15)
EVENT_START_HOUR = {1: 18, 2: 13}  # by price zone
BUS = {1: "west-city", 2: "east-city"}
ADJUSTMENT_DAY = date(2019, 7, 12)


class Part(Enum):
    # Meet the event.
    REDUCES = auto()
    HOLDS_BASE_LOAD = auto()
    NEWCOMER = auto()  # too little history for RRMSE
    INFLATES_BASELINE = auto()  # raises its load in the adjustment hours, and then cuts nothing
    CORRECTS_METERING = auto()  # the first 80020 shows no reduction, the second does
    # Are ready, and fail it.
    IGNORES = auto()
    FALLS_SHORT = auto()
    STOPS_EARLY = auto()
    EXCEEDS_BASE_LOAD = auto()
    # Are not ready that day.
    TOO_IRREGULAR = auto()
    UNDER_REPAIR = auto()
    METER_FAILS = auto()
    DECLARES_LATE = auto()
    WITHHOLDS_METERING = auto()


# These are told through a whole message, so each is its aggregator's only object.
SOLE_PARTS = (Part.DECLARES_LATE, Part.WITHHOLDS_METERING, Part.CORRECTS_METERING, Part.NEWCOMER)

# The other objects: their part, their number of devices, and how many there are.
CAST = (
    (Part.REDUCES, 1, 5),
    (Part.REDUCES, 2, 4),
    (Part.REDUCES, 3, 1),
    (Part.HOLDS_BASE_LOAD, 1, 2),
    (Part.INFLATES_BASELINE, 1, 1),
    (Part.IGNORES, 1, 4),
    (Part.IGNORES, 2, 3),
    (Part.IGNORES, 3, 1),
    (Part.FALLS_SHORT, 1, 4),
    (Part.FALLS_SHORT, 2, 3),
    (Part.FALLS_SHORT, 3, 1),
    (Part.STOPS_EARLY, 1, 2),
    (Part.STOPS_EARLY, 2, 2),
    (Part.EXCEEDS_BASE_LOAD, 1, 2),
    (Part.TOO_IRREGULAR, 1, 3),
    (Part.UNDER_REPAIR, 1, 2),
    (Part.METER_FAILS, 1, 1),
)
OBJECTS_PER_AGGREGATOR = (5, 4, 4, 3, 3, 3, 3, 2, 2, 2, 2, 2, 2, 2, 1, 1)

REPAIR_DAYS = frozenset(date(2019, 7, day) for day in range(11, 18))


class Mishap(Enum):
    A_SECOND_LATE = auto()
    HOURS_LATE = auto()
    NEVER_SENT = auto()
    CUT_SHORT = auto()  # the file breaks off, and nobody notices
    CUT_SHORT_THEN_RESENT = auto()
    WRONG_SENDER_THEN_RESENT = auto()
    GAP_THEN_CORRECTED = auto()


# By aggregator, counted from 1, and day of the month.
AVAILABILITY_MISHAPS = {
    (3, 9): Mishap.A_SECOND_LATE,
    (6, 22): Mishap.NEVER_SENT,
    (9, 25): Mishap.HOURS_LATE,
    (11, 4): Mishap.CUT_SHORT_THEN_RESENT,
}
METERING_MISHAPS = {
    (1, 3): Mishap.GAP_THEN_CORRECTED,
    (2, 10): Mishap.CUT_SHORT_THEN_RESENT,
    (4, 18): Mishap.HOURS_LATE,
    (5, 23): Mishap.WRONG_SENDER_THEN_RESENT,
    (7, 19): Mishap.GAP_THEN_CORRECTED,
    (8, 26): Mishap.NEVER_SENT,
    (10, 29): Mishap.CUT_SHORT,
    (12, 5): Mishap.A_SECOND_LATE,
}
