"""Which columns of an export tell the time, and what each row's time is."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from gridsettle.parsers.meter_export.grid import CLOCK, Grid, is_written_date, split_range
from gridsettle.parsers.tables import Cell, Column
from gridsettle.parsers.tables.columns import Content, Habits
from gridsettle.parsers.tables.dates import EITHER_ORDER, Order, orders_shown_by, read_when
from gridsettle.parsers.tables.grid import cell_text, quoted
from gridsettle.parsers.tables.numbers import DASHES
from gridsettle.parsers.tables.table import in_line_order
from gridsettle.parsers.tables.values import read_rows
from gridsettle.parsers.tables.words import folded
from gridsettle.schemas.errors import Fault, InputError
from gridsettle.schemas.meter_export import INTERVALS_MINUTES, DateOrder, ExportLayout, Stamp

DAY = timedelta(days=1)
MINUTE = timedelta(minutes=1)
INTERVALS = [timedelta(minutes=minutes) for minutes in INTERVALS_MINUTES]
ORDERS = {DateOrder.DAY_FIRST: Order.DAY_FIRST, DateOrder.MONTH_FIRST: Order.MONTH_FIRST}
CLOCKS = re.compile(rf"({CLOCK})(?: ?- ?({CLOCK}))?", re.IGNORECASE)
HOUR_HEADINGS = ("hour", "hr", "час", "часы", "година", "hourending", "hourbeginning")
STAMP_WORDS = {
    Stamp.START: re.compile(r"(?<![a-z])(?:start|begin)|начал|^(?:from|с)$", re.IGNORECASE),
    Stamp.END: re.compile(r"(?<![a-z])end(?:ing|s)?(?![a-z])|конец|оконч|^(?:to|по)$", re.I),
}


class RowTime(NamedTuple):
    line: int
    moment: datetime  # as written, but 24:00 is the next day's 00:00
    is_2400: bool = False
    length: timedelta | None = None  # where the row names both ends; `moment` is then the start


class _Clock(NamedTuple):
    since_midnight: timedelta
    length: timedelta | None = None


@dataclass(frozen=True)
class TimeColumns:
    date: int
    clock: int | None = None
    end: int | None = None  # a second column of the kind that `clock or date` is

    def indexes(self) -> list[int]:
        return [index for index in (self.date, self.clock, self.end) if index is not None]

    def stamp_named(self, grid: Grid) -> Stamp | None:
        heading = grid.headings[self.date if self.clock is None else self.clock]
        named = [stamp for stamp, words in STAMP_WORDS.items() if words.search(heading)]
        return named[0] if len(named) == 1 else None


def find_time_columns(grid: Grid, names: Sequence[str]) -> TimeColumns:
    if len(names) > 2:
        raise grid.refusal(
            "--time-column is given once, or twice: for the date, then the time of day."
        )
    if names:
        return TimeColumns(*map(grid.index_of, names))
    everything = range(len(grid.headings))
    dated = [i for i in everything if i == grid.date_index or grid.mostly(i, is_written_date)]
    timed = [i for i in dated if len({_time_of_day(c) for c in grid.cells(i)[:200]} - {None}) > 1]
    clocks = [i for i in everything if grid.mostly(i, _is_clock)] or [
        i for i in everything if folded(grid.headings[i]) in HOUR_HEADINGS
    ]
    if len(timed) == 1:
        return TimeColumns(timed[0])
    if len(timed) == 2 and _are_ends(grid, *timed):
        return TimeColumns(timed[0], end=timed[1])
    if not timed and len(dated) == 1:
        if len(clocks) < 2:
            return TimeColumns(dated[0], *clocks)
        if len(clocks) == 2 and _are_ends(grid, *clocks):
            return TimeColumns(dated[0], *clocks)
    raise grid.refusal(
        f"several columns could be the time: {grid.listed(sorted({*dated, *clocks}))}. "
        "Name it with --time-column; twice, if the date and the time of day stand apart."
    )


def read_times(grid: Grid, found: TimeColumns, layout: ExportLayout) -> list[RowTime]:
    """One for each of the grid's lines."""
    when = _when_column(grid, found.date, layout.date_order)
    clock = _clock_column(grid, found.clock)
    like_start: Column[RowTime | _Clock] = when if found.clock is None else clock
    end = replace(like_start, name="end of the interval")
    places: dict[Column[object], int] = {when: found.date}
    if found.clock is not None:
        places = {replace(when, value_required=False): found.date, clock: found.clock}
    if found.end is not None:
        places[end] = found.end
    rows, faults, _ = read_rows(grid.sheet, grid.lines, places, ())
    if faults:
        raise InputError(in_line_order(faults))

    times: list[RowTime] = []
    midnight: datetime | None = None
    for row in rows:
        written: RowTime | None = row[when]
        if found.clock is None:
            own = row[when]._replace(line=row.line)
        else:
            since, length = row[clock]
            if written:
                midnight = written.moment.replace(hour=0, minute=0, second=0)
            # Reports often write the date only on a day's first row.
            elif midnight is None or (since and midnight + since <= times[-1].moment):
                cause = "the cell is empty, and the row does not continue the day above. Fill it."
                raise InputError([Fault(grid.sheet.file, row.line, cause, when.name)])
            own = RowTime(row.line, midnight + since, since == DAY, length)
        if found.end is not None:
            other = row[end]
            until = (
                other.since_midnight if isinstance(other, _Clock) else _since_midnight(other.moment)
            )
            own = own._replace(length=_length(_since_midnight(own.moment), until))
        times.append(own)
    return times


def _when_column(grid: Grid, index: int, order: DateOrder | None) -> Column[RowTime]:
    orders = _orders(grid, index, order)

    def read(cell: Cell, _: Habits) -> RowTime:
        start, end = split_range(cell)
        when = read_when(start, orders)
        moment = when if isinstance(when, datetime) else datetime.combine(when, time())
        # A time filled down in a spreadsheet drifts by milliseconds.
        moment = (moment + timedelta(seconds=0.5)).replace(microsecond=0)
        length = _length(_since_midnight(moment), _read_clock(end)) if end else None
        return RowTime(0, moment, bool(re.search(r"[ Tt]24:00", str(start))), length)

    return Column(grid.headings[index], (), read, Content.DATES)


def _orders(grid: Grid, index: int, given: DateOrder | None) -> frozenset[Order]:
    shown = orders_shown_by({split_range(cell)[0] for cell in grid.cells(index)})
    if given and shown - {ORDERS[given]}:
        raise grid.refusal(f"some dates here cannot be {given}. Correct them, or --date-order.")
    if given or shown:
        return frozenset({ORDERS[given]}) if given else shown
    for line in grid.lines:
        start = split_range(line.cell(index))[0]
        parts = EITHER_ORDER.fullmatch(str(start).lower())
        if parts and int(parts["day"]) != int(parts["month"]):
            cause = (
                f"in {quoted(start)} the day or the month may come first. "
                "Say which: --date-order day-first or month-first."
            )
            raise InputError([Fault(grid.sheet.file, line.number, cause, grid.headings[index])])
    return shown


def _clock_column(grid: Grid, index: int | None) -> Column[_Clock]:
    def read(cell: Cell, _: Habits) -> _Clock:
        if isinstance(cell, date):  # Excel's 24:00 is the first day of its calendar
            if cell.year <= 1900:
                return _Clock(DAY)
        elif re.fullmatch(r"[01]?[0-9]|2[0-4]", text := _clock_text(cell)):
            return _Clock(timedelta(hours=int(text)))
        elif parts := CLOCKS.fullmatch(text):
            start = _read_clock(parts[1])
            return _Clock(start, _length(start, _read_clock(parts[2])) if parts[2] else None)
        raise ValueError(f"{quoted(cell)} is not a time of day. Write it as 08:30.")

    return Column("time of day" if index is None else grid.headings[index], (), read)


def _clock_text(cell: Cell) -> str:
    if isinstance(cell, time):
        moment = datetime.combine(date.min, cell) + timedelta(seconds=0.5)
        return "24:00" if moment.day > 1 else f"{moment:%H:%M:%S}"
    return cell_text(cell).translate(DASHES)


def _read_clock(text: str) -> timedelta:
    try:
        moment = read_when(f"2000-01-01 {text}")
    except ValueError:
        raise ValueError(f"there is no such time of day as {quoted(text)}. Correct it.") from None
    assert isinstance(moment, datetime)
    return _since_midnight(moment) + DAY * (moment.day - 1)


def _is_clock(cell: Cell) -> bool:
    return bool(CLOCKS.fullmatch(_clock_text(cell)))


def _length(start: timedelta, end: timedelta) -> timedelta:
    """00:00-00:29 and 00:00-00:29:59 are half-hours too."""
    length = (end - start) % DAY
    return next((whole for whole in INTERVALS if whole - MINUTE <= length <= whole), length)


def _since_midnight(moment: datetime) -> timedelta:
    return timedelta(hours=moment.hour, minutes=moment.minute, seconds=moment.second)


def _time_of_day(cell: Cell) -> timedelta | None:
    try:
        if parts := CLOCKS.fullmatch(_clock_text(cell)):
            return _read_clock(parts[1])
        when = read_when(split_range(cell)[0], frozenset({Order.DAY_FIRST}))
    except ValueError:
        return None
    return _since_midnight(when) if isinstance(when, datetime) else timedelta()


def _are_ends(grid: Grid, first: int, second: int) -> bool:
    """Whether the second column ends the interval that the first begins, as their headings say."""
    start, end = (_time_of_day(grid.cells(index)[0]) for index in (first, second))
    if start is None or end is None or _length(start, end) not in INTERVALS:
        return False
    # UTC beside local time also differs by an hour.
    return bool(STAMP_WORDS[Stamp.END].search(grid.headings[second]))
