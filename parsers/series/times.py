"""Which columns of a series tell the time, and what each row's time is."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo
from functools import cache
from typing import NamedTuple, TypeVar

from gridsettle.parsers.series import cells, zones
from gridsettle.parsers.series.cells import DAY, HOUR, INTERVALS, Clock, Span
from gridsettle.parsers.series.grid import Grid
from gridsettle.parsers.series.lines import is_hour_heading
from gridsettle.parsers.tables import Cell
from gridsettle.parsers.tables.dates import Order, orders_shown_by
from gridsettle.parsers.tables.values import why_unfilled
from gridsettle.schemas.errors import Fault
from gridsettle.schemas.meter_export import Stamp

T = TypeVar("T")

STAMP_WORDS = {
    Stamp.START: re.compile(r"(?<![a-z])(?:start|begin)|начал|(?<![^\W_])(?:from|von|с)$", re.I),
    Stamp.END: re.compile(
        r"(?<![a-z])end(?:e|ing|s)?(?![a-z])|конец|оконч|кінець|(?<![^\W_])(?:to|bis|по|до)$", re.I
    ),
}
LATEST_CLOCK_CHANGE = 4 * HOUR


class RowTime(NamedTuple):
    line: int
    moment: datetime  # as written, but 24:00 is the next day's 00:00
    is_2400: bool = False
    length: timedelta | None = None  # where the row names both ends; `moment` is then the start


@dataclass(frozen=True)
class TimeColumns:
    date: int
    clock: int | None = None
    end: int | None = None  # a second column of the kind that `clock or date` is
    end_date: int | None = None  # beside an end that is a time of day; it adds nothing

    def indexes(self) -> list[int]:
        return [i for i in (self.date, self.clock, self.end, self.end_date) if i is not None]

    def stamp_named(self, grid: Grid) -> Stamp | None:
        """Return the end of its interval that a time names, if its heading or the layout says."""
        heading = grid.headings[self.date if self.clock is None else self.clock]
        named = [stamp for stamp, words in STAMP_WORDS.items() if words.search(heading)]
        return named[0] if len(named) == 1 else grid.stamp

    def zone_named(self, grid: Grid) -> tzinfo | None:
        """Return the zone that a heading such as "Time (UTC)" names."""
        named = (zones.zone_named_in(grid.headings[index]) for index in self.indexes())
        return next(filter(None, named), None)


def find_time_columns(grid: Grid, names: Sequence[str]) -> TimeColumns:
    """Find the columns by their cells, unless `names` gives the date and the time of day."""
    if len(names) > 2:
        raise grid.refusal(
            "--time-column is given once, or twice: for the date, then the time of day."
        )
    if names:
        return TimeColumns(*map(grid.index_of, names))
    everything = range(len(grid.headings))
    is_unix = grid.mostly(grid.date_index, cells.is_unix_time)
    is_time = cells.is_unix_time if is_unix else cells.is_written_date
    dated = [i for i in everything if i == grid.date_index or grid.mostly(i, is_time)]
    timed = [i for i in dated if len(_times_of_day(grid, i)) > 1]
    clocks = (
        [i for i in everything if grid.mostly(i, cells.is_clock)]
        or [i for i in everything if is_hour_heading(grid.headings[i]) and i not in dated]
        or [i for i in everything if grid.mostly(i, cells.is_hours)]
    )
    for pair in (timed, dated, clocks):
        if len(pair) == 2 and _are_ends(grid, pair[1], pair[0]) and not _are_ends(grid, *pair):
            pair.reverse()
    if len(timed) == 1:
        return TimeColumns(timed[0])
    for ends in (timed, dated):
        if len(ends) == 2 and (timed or not clocks) and _are_ends(grid, *ends):
            return TimeColumns(ends[0], end=ends[1])
    if not timed and len(dated) == 1 and len(clocks) < 2:
        return TimeColumns(dated[0], *clocks)
    if not timed and len(dated) <= len(clocks) == 2 and _are_ends(grid, *clocks):
        return TimeColumns(dated[0], *clocks, *dated[1:])
    raise grid.refusal(
        f"several columns could be the time: {grid.listed(sorted({*dated, *clocks}))}. "
        "Name it with --time-column; twice, if the date and the time of day stand apart."
    )


def date_orders(grid: Grid, found: TimeColumns) -> frozenset[Order]:
    """Return the orders of day and month that the dates show."""
    return orders_shown_by(grid.cells(found.date))


def scan_times(
    grid: Grid, found: TimeColumns, zone: tzinfo, orders: frozenset[Order]
) -> tuple[list[RowTime | None], list[Fault]]:
    """Return a time for each of the grid's lines, or None where there is a fault, and the faults.

    `zone` is that of times with no offset. It decides a period's length when the clocks change.
    """
    reader = _Reader(grid)
    is_unix = grid.mostly(found.date, cells.is_unix_time)
    is_tight = cells.are_tight_ranges(grid.sample(found.date))

    def read_span(cell: Cell) -> Span:
        if is_unix and (moment := cells.unix_time(cell)):
            return moment, False, None
        return cells.read_span(cells.loosened(cell) if is_tight else cell, orders, zone)

    @cache
    def read_midnight(cell: Cell) -> datetime:
        return read_span(cell)[0].replace(hour=0, minute=0, second=0)

    times: list[RowTime | None]
    if found.clock is None:
        spans = zip(grid.lines, reader.each(found.date, read_span), strict=True)
        times = [span and RowTime(line.number, *span) for line, span in spans]
    else:
        clocks = list(reader.each(found.clock, cells.read_clock))
        midnights = reader.midnights(found.date, read_midnight, clocks)
        times = list(reader.joined(found.clock, midnights, clocks, zone))
    if found.end is not None:
        name = "end of the interval"
        ends: Iterator[Span | Clock | None] = (
            reader.each(found.end, read_span, name)
            if found.clock is None
            else reader.each(found.end, cells.read_clock, name)
        )
        for at, row in enumerate(times):
            end = next(ends)
            times[at] = _with_end(row, end, zone) if row and end else None
    return times, reader.faults


class _Reader:
    """Reads a grid's columns of time, and gathers their faults."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self.faults: list[Fault] = []

    def each(self, index: int, read: Callable[[Cell], T], name: str = "") -> Iterator[T | None]:
        """Yield a column's values, with None for a cell that has a fault."""
        for at, cell in enumerate(self._grid.cells(index)):
            try:
                yield read(cell)
            except ValueError as error:
                self._refuse(at, name or self._grid.headings[index], _cause(cell, error))
                yield None

    def midnights(
        self, index: int, read: Callable[[Cell], datetime], clocks: Sequence[Clock | None]
    ) -> list[datetime | None]:
        """Return each row's date. Reports often write it only on a day's first row."""
        midnights: list[datetime | None] = []
        midnight, is_after_fault, before = None, False, None
        for at, (cell, clock) in enumerate(zip(self._grid.cells(index), clocks, strict=True)):
            if cell != "":
                try:
                    midnight, is_after_fault = read(cell), False
                except ValueError as error:
                    self._refuse(at, self._grid.headings[index], _cause(cell, error))
                    midnight, is_after_fault = None, True
            elif not is_after_fault and not (midnight and _continues(before, clock)):
                cause = "the cell is empty, and the row does not continue the day above. Fill it."
                self._refuse(at, self._grid.headings[index], cause)
                midnight, is_after_fault = None, True
            midnights.append(midnight)
            before = clock
        return midnights

    def joined(
        self,
        index: int,
        midnights: Sequence[datetime | None],
        clocks: Sequence[Clock | None],
        zone: tzinfo,
    ) -> Iterator[RowTime | None]:
        """Yield each row's time from its date and its time of day, or its hour's number."""
        counted = _counted_days(midnights, clocks, zone)
        for at, (midnight, clock) in enumerate(zip(midnights, clocks, strict=True)):
            line = self._grid.lines[at].number
            if midnight is None or clock is None:
                yield None
            elif clock.hour_number and midnight in counted:
                end = zones.counted_hour(midnight.date(), clock.hour_number, zone) + HOUR
                yield RowTime(line, end, clock.hour_number == counted[midnight])
            elif clock.since_midnight > DAY:
                cause = f"{midnight:%Y-%m-%d} has no hour 25 in {zone}. Check the time zone."
                self._refuse(at, self._grid.headings[index], cause)
                yield None
            else:
                start = midnight + clock.since_midnight
                row = RowTime(line, start, clock.since_midnight == DAY)
                yield row if clock.until is None else _with_end(row, Clock(clock.until), zone)

    def _refuse(self, at: int, column: str, cause: str) -> None:
        self.faults.append(Fault(self._grid.sheet.file, self._grid.lines[at].number, cause, column))


def _cause(cell: Cell, error: ValueError) -> str:
    return why_unfilled(cell) or str(error)


def _continues(before: Clock | None, clock: Clock | None) -> bool:
    """Tell whether a time can follow another in one day. In autumn the clocks go back an hour."""
    if before is None or clock is None or not clock.since_midnight:
        return True
    back = before.since_midnight - clock.since_midnight
    return back < timedelta() or (back < HOUR and before.since_midnight <= LATEST_CLOCK_CHANGE)


def _counted_days(
    midnights: Sequence[datetime | None], clocks: Sequence[Clock | None], zone: tzinfo
) -> dict[datetime, int]:
    """Return the days of a clock change whose hours are numbered 1 to 23 or 25, with that count."""
    numbers: dict[datetime, set[int]] = {}
    for midnight, clock in zip(midnights, clocks, strict=True):
        if midnight and clock and clock.hour_number is not None:
            numbers.setdefault(midnight, set()).add(clock.hour_number)
    return {
        midnight: hours
        for midnight, own in numbers.items()
        if (hours := zones.hours_in(midnight.date(), zone)) != 24 and own == {*range(1, hours + 1)}
    }


def _with_end(row: RowTime, end: Span | Clock, zone: tzinfo) -> RowTime:
    if isinstance(end, Clock):
        length = cells.length_until(row.moment, end.since_midnight, zone)
    else:
        length = cells.length_between(row.moment, end[0], zone)
    return RowTime(row.line, row.moment, row.is_2400, length)


def _times_of_day(grid: Grid, index: int) -> set[timedelta]:
    dated = filter(cells.is_dated, grid.sample(index))
    return {cells.time_of_day(cell) or timedelta() for cell in dated}


def _are_ends(grid: Grid, first: int, second: int) -> bool:
    """Tell whether the second column ends the interval that the first begins."""
    starts, ends = (map(cells.time_of_day, grid.sample(index)) for index in (first, second))
    lengths = (((b or DAY) - (a or DAY)) % DAY for a, b in zip(starts, ends, strict=False))
    # UTC beside local time also differs by an hour, so the heading must say so too.
    is_named = STAMP_WORDS[Stamp.END].search(grid.headings[second])
    return bool(is_named) and any(cells.whole_length(own) in INTERVALS for own in lengths)
