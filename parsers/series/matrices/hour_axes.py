"""Headings that run through a day's hours, however they are written or Excel has changed them."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

from gridsettle.parsers.series.cells import DAY, HOUR, MINUTE, Clock, read_clock, whole_length
from gridsettle.parsers.tables import Cell
from gridsettle.parsers.tables.grid import cell_text
from gridsettle.parsers.tables.numbers import DATE_LIKE
from gridsettle.schemas.meter_export import Stamp

PERIODS_A_DAY = (288, 144, 96, 48, 24)
# A word may stand around a number, as in H1, Hour 1, 1 ч and 1-й час.
NUMBERED = re.compile(
    r"(?:[^\W\d]{1,10}[\s.]{0,2})?(\d{1,3})(?:[.,]0|-?[ыо]?й)?(?:\s?[^\W\d]{1,4}\.?)?"
)
FRACTION_OF_A_DAY = re.compile(r"0[.,]\d+|[01]")
POINTED_TIME = re.compile(r"(\d\d?)[.,-]([0-5]\d)")
WRITTEN_DATE = re.compile(r"\d{1,4}[-./]\d\d?[-./]\d{1,4}(?:[ T]0?0:00(?::00)?)?|\d{5}")


class HourAxis(NamedTuple):
    first: int  # the place of its first heading
    labels: Sequence[str]  # one for each heading, as `read_clock` takes it
    stamp: Stamp

    def places(self) -> range:
        return range(self.first, self.first + len(self.labels))


def find_hour_axis(cells: Sequence[Cell]) -> HourAxis | None:
    """Find neighbouring cells that name each period of one day, in order."""
    for count in PERIODS_A_DAY:
        for first in range(min(len(cells) - count + 1, 50)):
            if axis := _axis_at(cells, first, count):
                return axis
    return None


def _axis_at(cells: Sequence[Cell], first: int, count: int) -> HourAxis | None:
    step, own = DAY / count, cells[first : first + count]

    def times(start: int) -> list[str]:
        return [_text(n * step) for n in range(start, start + count)]

    if all(_is_period(cell, n * step, step) for n, cell in enumerate(own)):
        return HourAxis(first, list(map("{}-{}".format, times(0), times(1))), Stamp.START)
    for start, stamp in enumerate((Stamp.START, Stamp.END)):
        if all(_is_time(cell, n * step) for n, cell in enumerate(own, start)):
            return HourAxis(first, times(start), stamp)
        if all(_number(cell) == n for n, cell in enumerate(own, start)):
            further = list(map(_number, cells[first + count : first + count + 2]))
            if start + count not in further:
                numbers = [str(n) for n in range(start, start + count)]
                return HourAxis(first, numbers if step == HOUR else times(start), stamp)
            # Autumn's long day has a 25th hour. Numbers that go on past it are days or meters.
            if further[0] == 25 and 26 not in further:
                return HourAxis(first, [str(n) for n in range(1, 26)], stamp)
    return None


def _text(since_midnight: timedelta) -> str:
    return "{:02}:{:02}".format(*divmod(since_midnight // MINUTE, 60))


def _clock(cell: Cell) -> Clock | None:
    try:
        return read_clock(cell)
    except ValueError:
        return None


def _number(cell: Cell) -> int | None:
    parts = NUMBERED.fullmatch(cell_text(cell))
    return int(parts[1]) if parts else None


def _is_period(cell: Cell, start: timedelta, length: timedelta) -> bool:
    if (clock := _clock(cell)) and clock.until is not None:
        stated = whole_length((clock.until - clock.since_midnight) % DAY)
        return (clock.since_midnight, stated) == (start, length)
    # Excel makes dates of 1-2 to 12-13, and leaves the other hours alone.
    text = cell_text(cell)
    is_dated = isinstance(cell, date) or DATE_LIKE.fullmatch(text) or WRITTEN_DATE.fullmatch(text)
    return length == HOUR and HOUR <= start <= 12 * HOUR and bool(is_dated)


def _is_time(cell: Cell, since_midnight: timedelta) -> bool:
    text = cell_text(cell)
    pointed = POINTED_TIME.fullmatch(text)
    if pointed and not (int(pointed[1]) * HOUR + int(pointed[2]) * MINUTE - since_midnight) % DAY:
        return True
    if FRACTION_OF_A_DAY.fullmatch(text):
        written = float(text.replace(",", ".")) * DAY
    elif (clock := _clock(cell)) and clock.until is None and clock.hour_number is None:
        written = clock.since_midnight
    elif re.match(r"(?:1899|1900|\d\d?[./]\d\d?[./]1(?:899|900))\b", text):
        written = DAY  # Excel's 24:00, saved as text
    else:
        return False
    distance = (written - since_midnight) % DAY
    return min(distance, DAY - distance) < MINUTE / 2
