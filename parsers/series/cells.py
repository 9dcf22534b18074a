"""One cell that tells the time: a moment, a period, a time of day or a Unix time."""

import re
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from gridsettle.parsers.series import zones
from gridsettle.parsers.tables import Cell
from gridsettle.parsers.tables.dates import Order, read_when
from gridsettle.parsers.tables.grid import cell_text, quoted
from gridsettle.parsers.tables.numbers import DASHES
from gridsettle.schemas.meter_export import INTERVALS_MINUTES

DAY = timedelta(days=1)
HOUR = timedelta(hours=1)
MINUTE = timedelta(minutes=1)
INTERVALS = [timedelta(minutes=minutes) for minutes in INTERVALS_MINUTES]
ANY_ORDER = frozenset({Order.DAY_FIRST})  # for telling a date from what is none

BARE_NUMBER = re.compile(r"[0-9]+(?:[.,][0-9]+)?")
# Seconds or milliseconds since 1970, from 2001 on.
UNIX_TIME = re.compile(r"([1-3][0-9]{9})([0-9]{3})?(?:[.,]0+)?")
CLOCK = r"\d\d?:\d\d(?::\d\d)?(?: ?[ap]\.?m\.?)?"
UNTIL = r"(?:->?|→|to|до|по)"
CLOCKS = re.compile(rf"(?:с )?({CLOCK})(?: ?{UNTIL} ?({CLOCK}))?", re.IGNORECASE)
# Whole hours, as in 0-1, or with points for colons, as in 0.00-1.00.
HOURS = re.compile(
    rf"(?:с )?(\d\d?)(?:[.-]([0-5]\d))? ?{UNTIL} ?(\d\d?)(?:[.-]([0-5]\d))?(?: ?ч\.?)?", re.I
)
HOUR_NUMBER = re.compile(r"([01]?[0-9]|2[0-5])(?:[.,]0)?")
# With no spaces, 00:00-03:00 after a date is a time and its offset.
RANGE = re.compile(
    r"([^:]{6,30}:\d\d.{0,20}?)(?:\s+(?:[-‐‑‒–—−]|->|→|to|до|по)\s+|[–—]|[-/](?=\d+[-./]\d+[-./]))"
    r"(\w.{3,50})",
    re.IGNORECASE,
)


class Span(NamedTuple):
    """What a cell with a date says."""

    start: datetime  # as written, but 24:00 is the next day's 00:00
    is_2400: bool = False
    length: timedelta | None = None


class Clock(NamedTuple):
    """What a cell with no date says."""

    since_midnight: timedelta
    until: timedelta | None = None
    hour_number: int | None = None  # where the cell is a bare number


def split_range(cell: Cell) -> tuple[Cell, str | None]:
    """Split "start - end". The end may be a time of day alone, and is None if there is none."""
    if isinstance(cell, str) and len(cell) > 19 and (parts := RANGE.fullmatch(cell)):
        return parts[1], parts[2]
    return cell, None


def is_date(cell: Cell) -> bool:
    try:
        when = read_when(split_range(cell)[0], ANY_ORDER)
    except ValueError:
        return False
    return when.year > 1900  # else it is Excel's 24:00


def is_written_date(cell: Cell) -> bool:
    """Tell a date that is no bare number: 43466 may be Excel's day, but is more often an amount."""
    return not BARE_NUMBER.fullmatch(cell_text(cell)) and is_date(cell)


def is_unix_time(cell: Cell) -> bool:
    """Tell a count of seconds that falls on a whole minute, as few amounts and codes do."""
    parts = UNIX_TIME.fullmatch(cell_text(cell))
    return parts is not None and int(parts[1]) % 60 in (0, 59)


def is_clock(cell: Cell) -> bool:
    return bool(CLOCKS.fullmatch(_clock_text(cell)))


def is_hours(cell: Cell) -> bool:
    """Tell a period such as 0-1."""
    return bool(HOURS.fullmatch(_clock_text(cell)))


def time_of_day(cell: Cell) -> timedelta | None:
    """Return the time since midnight that a cell starts with, if it has one."""
    try:
        if is_clock(cell):
            return read_clock(cell).since_midnight
        start = split_range(cell)[0]
        when = _unix_time(start) or read_when(start, ANY_ORDER)
    except ValueError:
        return None
    return since_midnight(when) if isinstance(when, datetime) else None


def since_midnight(moment: datetime) -> timedelta:
    return timedelta(hours=moment.hour, minutes=moment.minute, seconds=moment.second)


def read_moment(cell: Cell, orders: frozenset[Order]) -> datetime:
    """Read a date and time. A date alone is its midnight."""
    if (not isinstance(cell, str) or ":" not in cell) and (moment := _unix_time(cell)):
        return moment
    when = read_when(cell, orders)
    if not isinstance(when, datetime):
        return datetime.combine(when, time())
    # A time filled down in a spreadsheet drifts by milliseconds.
    return (when + timedelta(seconds=0.5)).replace(microsecond=0) if when.microsecond else when


def read_span(cell: Cell, orders: frozenset[Order], zone: tzinfo) -> Span:
    """Read a moment, or a period with both its ends. `zone` is that of times with no offset."""
    first, last = split_range(cell)
    start = read_moment(first, orders)
    if last is None:
        return Span(start, not start.hour and is_2400(first))
    if is_clock(last):
        return Span(start, False, length_until(start, read_clock(last).since_midnight, zone))
    return Span(start, False, length_between(start, read_moment(last, orders), zone))


def is_2400(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(re.search(r"[ Tt]24:00", cell))


def length_until(start: datetime, until: timedelta, zone: tzinfo) -> timedelta:
    """Return the length of a period that ends at a time of day."""
    return length_between(start, start + (until - since_midnight(start)), zone)


def length_between(start: datetime, end: datetime, zone: tzinfo) -> timedelta:
    """Return a period's length. 23:30-00:00 and 00:00-00:29 are half-hours too."""
    length = zones.elapsed(start, end, zone)
    if -DAY < length < timedelta():
        length += DAY
    return whole_length(length)


@lru_cache(maxsize=64)
def whole_length(length: timedelta) -> timedelta:
    """Add the last minute or second, where a period's end is written as the last one within it."""
    fitting = (whole for whole in INTERVALS if whole - MINUTE <= length <= whole)
    return next(fitting, length) if length else length


@lru_cache(maxsize=4096)
def read_clock(cell: Cell) -> Clock:
    """Read a time of day, a period within a day, or an hour's number."""
    if isinstance(cell, date):  # Excel's 24:00 is the first day of its calendar
        if cell.year <= 1900:
            since = since_midnight(cell) if isinstance(cell, datetime) else timedelta()
            return Clock(since or DAY)
    elif number := HOUR_NUMBER.fullmatch(text := _clock_text(cell)):
        return Clock(int(number[1]) * HOUR, hour_number=int(number[1]))
    elif parts := CLOCKS.fullmatch(text):
        return Clock(_since(parts[1]), _since(parts[2]) if parts[2] else None)
    elif parts := HOURS.fullmatch(text):
        start, end = (_since(f"{parts[n]}:{parts[n + 1] or '00'}") for n in (1, 3))
        return Clock(start, end)
    raise ValueError(f"{quoted(cell)} is not a time of day. Write it as 08:30.")


def _unix_time(cell: Cell) -> datetime | None:
    if not isinstance(cell, str | Decimal) or not (parts := UNIX_TIME.fullmatch(cell_text(cell))):
        return None
    return datetime.fromtimestamp(int(parts[1]) + (int(parts[2] or 0) >= 500), UTC)


def _clock_text(cell: Cell) -> str:
    if isinstance(cell, time):
        moment = datetime.combine(date.min, cell) + timedelta(seconds=0.5)
        return "24:00" if moment.day > 1 else f"{moment:%H:%M:%S}"
    return cell_text(cell).translate(DASHES)


def _since(text: str) -> timedelta:
    try:
        moment = read_when(f"2000-01-01 {text}")
    except ValueError:
        raise ValueError(f"there is no such time of day as {quoted(text)}. Correct it.") from None
    assert isinstance(moment, datetime)
    return since_midnight(moment) + DAY * (moment.day - 1)
