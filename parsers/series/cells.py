"""One cell that tells the time: a moment, a period, a time of day or a Unix time."""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime, time, timedelta, tzinfo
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
QUARTER_HOUR = timedelta(minutes=15)
MINUTE = timedelta(minutes=1)
INTERVALS = [timedelta(minutes=minutes) for minutes in INTERVALS_MINUTES]
ANY_ORDER = frozenset({Order.DAY_FIRST})  # for telling a date from what is none

BARE_NUMBER = re.compile(r"[0-9]+(?:[.,][0-9]+)?")
# Since 1970, from 2001 on: in seconds, or in milli-, micro- or nanoseconds.
UNIX_TIME = re.compile(r"([1-3][0-9]{9})(?:([0-9]{3})(?:[0-9]{3}){0,2})?(?:[.,]0+)?")
CLOCK = r"\d\d?:\d\d(?::\d\d)?(?: ?[ap]\.?m\.?)?"
UNTIL = r"(?:->?|[→~]|to|до|по)"
CLOCKS = re.compile(rf"(?:с )?({CLOCK})(?: ?{UNTIL} ?({CLOCK}))?", re.IGNORECASE)
# Whole hours, as in 0-1, or with points for colons, as in 0.00-1.00.
HOURS = re.compile(
    rf"(?:с )?(\d\d?)(?:[.-]([0-5]\d))? ?{UNTIL} ?(\d\d?)(?:[.-]([0-5]\d))?(?: ?ч\.?)?", re.I
)
HOUR_NUMBER = re.compile(r"([01]?[0-9]|2[0-5])(?:[.,]0)?")
WHOLE_HOUR_OF_12 = re.compile(r"^(\d\d?)(?= ?[ap]\.?m\.?$)", re.IGNORECASE)
RANGE = re.compile(
    r"(?:с |from )?([^:]{6,30}:\d\d.{0,20}?)"
    r"(?:\s+(?:[-‐‑‒–—−→~]|->|to|до|по)\s+|[–—~]|[-/](?=\d+[-./]\d+[-./]))(\w.{3,50})",
    re.IGNORECASE,
)
# After a date, 02:00-03:00 is a time and its offset, unless its column shows that it is a period.
TIGHT_RANGE = re.compile(r"([^:]{6,30}[ T](\d\d?:\d\d(?::\d\d)?))-(\d\d?:\d\d(?::\d\d)?)")

# What a cell with a date says: its start, whether that was written as 24:00, and its length.
# A plain tuple, since a named one takes longer to make, and a file may have a million.
Span = tuple[datetime, bool, timedelta | None]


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


def are_tight_ranges(column: Sequence[Cell]) -> bool:
    """Tell whether what looks like an offset keeps step with the time, and so is a period's end."""
    found = (TIGHT_RANGE.fullmatch(cell) for cell in column if isinstance(cell, str))
    ends = {(parts[2], parts[3]) for parts in found if parts}
    try:
        lengths = [whole_length((_since(end) - _since(start)) % DAY) for start, end in ends]
    except ValueError:
        return False
    is_moving = len({end for _, end in ends}) > 1
    return is_moving and 2 * sum(length in INTERVALS for length in lengths) > len(lengths)


def loosened(cell: Cell) -> Cell:
    """Write a cell of such a column so that it cannot be taken for a time with an offset."""
    parts = TIGHT_RANGE.fullmatch(cell) if isinstance(cell, str) else None
    return f"{parts[1]} - {parts[3]}" if parts else cell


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


def is_dated(cell: Cell) -> bool:
    """Tell a date, with or without its time of day, or a Unix time."""
    return is_date(cell) or is_unix_time(cell)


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
        when = unix_time(start) or read_when(start, ANY_ORDER)
    except ValueError:
        return None
    return since_midnight(when) if isinstance(when, datetime) else None


def since_midnight(moment: datetime) -> timedelta:
    return timedelta(hours=moment.hour, minutes=moment.minute, seconds=moment.second)


def read_moment(cell: Cell, orders: frozenset[Order]) -> datetime:
    """Read a date and time. A date alone is its midnight."""
    if (not isinstance(cell, str) or ":" not in cell) and (moment := unix_time(cell)):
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
        return start, not start.hour and is_2400(first), None
    if is_clock(last):
        return start, False, length_until(start, read_clock(last).since_midnight, zone)
    return start, False, length_between(start, read_moment(last, orders), zone)


def is_2400(cell: Cell) -> bool:
    return isinstance(cell, str) and "24:00" in cell and bool(re.search(r"(?:^|[ Tt])24:00", cell))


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
        return _period(_since(parts[1]), _since(parts[2])) if parts[2] else Clock(_since(parts[1]))
    elif parts := HOURS.fullmatch(text):
        return _period(*(_since(f"{parts[n]}:{parts[n + 1] or '00'}") for n in (1, 3)))
    raise ValueError(f"{quoted(cell)} is not a time of day. Write it as 08:30.")


def _period(start: timedelta, end: timedelta) -> Clock:
    """Take 00:01-01:00, which starts with the first minute within it, for the whole hour."""
    is_late = start % QUARTER_HOUR == MINUTE and not end % QUARTER_HOUR
    return Clock(start - MINUTE * is_late, end)


def unix_time(cell: Cell) -> datetime | None:
    """Read a count since 1970 to the nearest second, or return None if the cell is none."""
    if not (parts := UNIX_TIME.fullmatch(cell if isinstance(cell, str) else cell_text(cell))):
        return None
    return datetime.fromtimestamp(int(parts[1]) + (int(parts[2] or 0) >= 500), UTC)


def _clock_text(cell: Cell) -> str:
    if isinstance(cell, time):
        moment = datetime.combine(date.min, cell) + timedelta(seconds=0.5)
        return "24:00" if moment.day > 1 else f"{moment:%H:%M:%S}"
    return WHOLE_HOUR_OF_12.sub(r"\1:00", cell_text(cell).translate(DASHES))


def _since(text: str) -> timedelta:
    try:
        moment = read_when(f"2000-01-01 {text}")
    except ValueError:
        raise ValueError(f"there is no such time of day as {quoted(text)}. Correct it.") from None
    assert isinstance(moment, datetime)
    return since_midnight(moment) + DAY * (moment.day - 1)
