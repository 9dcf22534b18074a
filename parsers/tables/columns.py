"""The kinds of column. Each takes its heading, then any other headings that it goes by."""

import datetime as dt
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from enum import Enum, auto
from typing import Any, Generic, TypeVar, cast

from gridsettle.parsers.tables import words
from gridsettle.parsers.tables.dates import (
    Order,
    in_zone,
    is_day_number,
    orders_shown_by,
    read_when,
)
from gridsettle.parsers.tables.grid import Cell, quoted
from gridsettle.parsers.tables.months import read_month
from gridsettle.parsers.tables.numbers import DASHES, Marks, read_number

T_co = TypeVar("T_co", covariant=True)
V = TypeVar("V")


class Content(Enum):
    WORDS = auto()
    NUMBERS = auto()
    DATES = auto()


@dataclass(frozen=True)
class Habits:
    """How the table writes numbers and dates, which settles 1,234 and 03/04/2025."""

    column_marks: Marks = field(default_factory=Marks)
    table_marks: Marks = field(default_factory=Marks)
    orders: frozenset[Order] = frozenset()
    delimiter: str | None = None
    has_times: bool = False  # whether the column has a day number with a time of day


@dataclass(frozen=True, eq=False)
class Column(Generic[T_co]):
    name: str
    aliases: Sequence[str]
    read: Callable[[Cell, Habits], T_co]  # raises ValueError with the cause and the mend
    content: Content = Content.WORDS
    heading_required: bool = True
    value_required: bool = True
    default: object = None
    vague_aliases: Sequence[str] = ()

    def optional(self) -> "Column[T_co | None]":
        """The column may be absent, and a cell empty. Either reads as None."""
        return self.or_default(None)

    def or_default(self, default: V) -> "Column[T_co | V]":
        return replace(self, heading_required=False, value_required=False, default=default)

    def may_be_empty(self) -> "Column[T_co | None]":
        """The column must be there, but an empty cell reads as None."""
        return replace(self, value_required=False)

    def if_present(self, default: V) -> "Column[T_co | V]":
        """The column may be absent, but an empty cell in it is not taken for the default."""
        return replace(self.or_default(default), value_required=True)

    def or_none_for(self, *marks: str) -> "Column[T_co | None]":
        """A publisher's words for no value, such as NA, in small letters."""

        def read(cell: Cell, habits: Habits) -> T_co | None:
            is_mark = isinstance(cell, str) and cell.translate(DASHES).casefold() in marks
            return None if is_mark else self.read(cell, habits)

        return replace(cast("Column[T_co | None]", self), read=read)

    def or_headed(self, *aliases: str) -> "Column[T_co]":
        """Headings that count only if no other names it: beside a code, "Object" is a name."""
        return replace(self, vague_aliases=aliases)

    def then(self, step: Callable[[T_co], V]) -> "Column[V]":
        """Passes each value through a further check, which may raise ValueError."""

        def read(cell: Cell, habits: Habits) -> Any:
            return step(self.read(cell, habits))

        return cast("Column[V]", replace(self, read=read))

    def parse(self, cell: Cell) -> T_co:
        """Reads one value that stands alone, as in an option or a raw grid."""
        cell = cell.strip() if isinstance(cell, str) else cell
        return self.read(cell, Habits(orders=orders_shown_by([cell])))


def text(name: str, *aliases: str) -> Column[str]:
    return Column(name, aliases, lambda cell, _: words.read_text(cell))


def code(name: str, *aliases: str) -> Column[str]:
    """An identifier: text that keeps its leading zeros, and that Excel may have destroyed."""
    return Column(name, aliases, lambda cell, _: words.read_code(cell))


def yes_no(name: str, *aliases: str) -> Column[bool]:
    return Column(name, aliases, lambda cell, _: words.read_yes_no(cell))


def sign(name: str, *aliases: str) -> Column[int]:
    return Column(name, aliases, lambda cell, _: words.read_sign(cell))


def channel(name: str, *aliases: str) -> Column[str]:
    return Column(name, aliases, lambda cell, _: words.read_channel(cell))


def choice(
    name: str, *aliases: str, of: Collection[V], synonyms: Mapping[str, V] | None = None
) -> Column[V]:
    """One of a few values, each written as its `str`."""

    def key(cell: Cell) -> str:
        return re.sub(r"(?<=\D)[\s_-]+", "", words.read_word(cell))

    spellings = {str(value): value for value in of} | dict(synonyms or {})
    values = {key(spelling): value for spelling, value in spellings.items()}

    def read(cell: Cell, _: Habits) -> V:
        if key(cell) not in values:
            raise ValueError(f"{quoted(cell)} is not allowed. Write {' or '.join(map(str, of))}.")
        return values[key(cell)]

    return Column(name, aliases, read)


def decimal(
    name: str,
    *aliases: str,
    at_least: Decimal | int | None = None,
    above: Decimal | int | None = None,
    at_most: Decimal | int | None = None,
    fits: tuple[int, int] | None = None,
) -> Column[Decimal]:
    """`fits` is the precision and scale of the SQL DECIMAL that must hold the value exactly."""

    def read(cell: Cell, habits: Habits) -> Decimal:
        value = read_number(cell, habits.column_marks, habits.table_marks, habits.delimiter)
        if at_least is not None and value < at_least:
            raise ValueError(f"{quoted(cell)} is too small. It must be {at_least} or more.")
        if above is not None and value <= above:
            raise ValueError(f"{quoted(cell)} is too small. It must be above {above}.")
        if at_most is not None and value > at_most:
            raise ValueError(f"{quoted(cell)} is too large. It must be {at_most} or less.")
        if fits:
            _check_fit(cell, value, *fits)
        return value

    return Column(name, aliases, read, Content.NUMBERS)


def _check_fit(cell: Cell, value: Decimal, precision: int, scale: int) -> None:
    if value.copy_abs() >= 10 ** (precision - scale):
        raise ValueError(
            f"{quoted(cell)} is too large. It may have {precision - scale} digits before the point."
        )
    if 10**scale % value.as_integer_ratio()[1]:
        raise ValueError(f"{quoted(cell)} has more than {scale} decimal places. Round it.")


def integer(
    name: str, *aliases: str, at_least: int | None = None, at_most: int | None = None
) -> Column[int]:
    def whole(value: Decimal) -> int:
        if value != int(value):
            raise ValueError(f"{quoted(value)} is not a whole number. Write one.")
        return int(value)

    return decimal(name, *aliases, at_least=at_least, at_most=at_most).then(whole)


def date(name: str, *aliases: str) -> Column[dt.date]:
    def read(cell: Cell, habits: Habits) -> dt.date:
        when = read_when(cell, habits.orders)
        if not isinstance(when, dt.datetime):
            return when
        if when.time() != dt.time():
            raise ValueError(f"{quoted(cell)} has a time of day. Write the date alone.")
        return when.date()

    return Column(name, aliases, read, Content.DATES)


def month(name: str, *aliases: str) -> Column[dt.date]:
    """Read as its first day."""
    return Column(name, aliases, lambda cell, habits: read_month(cell, habits.orders))


def datetime(
    name: str, *aliases: str, zone: dt.tzinfo | None, needs_time: bool = False
) -> Column[dt.datetime]:
    """A time without an offset is in `zone`; with no zone it stays naive.

    A date alone is its midnight, unless `needs_time`.
    """

    def read(cell: Cell, habits: Habits) -> dt.datetime:
        when = read_when(cell, habits.orders)
        if not isinstance(when, dt.datetime):
            # A day number cannot tell midnight from a date.
            if needs_time and not (habits.has_times and is_day_number(cell)):
                raise ValueError(f"{quoted(cell)} has no time of day. Add it: {when} 08:30:00.")
            when = dt.datetime.combine(when, dt.time())
        return in_zone(when, zone) if zone else when

    return Column(name, aliases, read, Content.DATES)
