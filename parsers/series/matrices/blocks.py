"""The parts of a matrix that are the same either way round."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from gridsettle.parsers.series.cells import is_date, time_of_day
from gridsettle.parsers.tables import Cell, Sheet
from gridsettle.parsers.tables.body import overflows
from gridsettle.parsers.tables.dates import MONTHS
from gridsettle.parsers.tables.grid import Line, cell_text
from gridsettle.schemas.errors import Fault
from gridsettle.schemas.meter_export import Stamp

# A day with no year, and perhaps no month: 20, 20.05 or 20 мая.
BARE_DAY = re.compile(
    r"(0?[1-9]|[12][0-9]|3[01])(?:[.,]0?|\.(0[1-9]|1[0-2])\.?|[-. ]([^\W\d_]{2,9})\.?)?"
)
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
WEEKDAY = re.compile(r"^[^\W\d_]{2,11}[.,]?\s+(?=\d)|,?\s+\(?[^\W\d_]{2,11}\.?\)?$")


class BareDay(NamedTuple):
    number: int
    month: int | None


class Day(NamedTuple):
    """One day of one meter: a row or a column of the matrix."""

    line: int
    date: Cell  # or only the day's number
    names: Sequence[str]  # whatever could tell it from the same day of another meter
    values: Sequence[tuple[int, Cell, Cell]]  # each after its line and its hour


@dataclass
class Block:
    """A header with its values. A sheet may have one for each month or each meter."""

    title: Sequence[Line]
    header: Line
    stamp: Stamp | None = None
    days: list[Day] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    ignored: list[Line] = field(default_factory=list)  # although they hold figures

    def check_widths(self, sheet: Sheet, lines: Sequence[Line]) -> None:
        """Name the rows in which a decimal comma has split a value, and shifted the rest."""
        if sheet.delimiter == ",":
            # A total's heading may stand a line higher than those of the hours.
            width = max(len(line.cells) for line in (*self.title[-1:], self.header))
            self.faults += overflows(sheet, Line(0, [""] * width), lines)


def without_weekday(cell: Cell) -> Cell:
    if isinstance(cell, str) and len(cell) < 40 and not is_date(cell):
        bare = WEEKDAY.sub("", cell)
        return bare if is_date(bare) else cell
    return cell


def is_day(cell: Cell) -> bool:
    """Tell a date with no time of day."""
    cell = without_weekday(cell)
    return is_date(cell) and not time_of_day(cell)


def bare_day(cell: Cell) -> BareDay | None:
    """Read a day that has no year. A word after its number is its month, or else its weekday."""
    if not (parts := BARE_DAY.fullmatch(cell_text(cell))):
        return None
    month = int(parts[2]) if parts[2] else MONTHS.get((parts[3] or "")[:3].lower())
    is_weekday = len(parts[3] or "") == 2 or (parts[3] or "")[:3].lower() in WEEKDAYS
    return BareDay(int(parts[1]), month) if month or is_weekday or not parts[3] else None


def starts_with_digit(cell: Cell) -> bool:
    return cell_text(cell)[:1].isdigit()
