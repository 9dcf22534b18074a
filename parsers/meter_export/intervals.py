"""From the times as written to the start of each row's interval, in Moscow time."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, time, timedelta, tzinfo
from decimal import Decimal
from itertools import islice
from operator import gt, lt, sub
from typing import NamedTuple

from gridsettle.parsers.series import zones
from gridsettle.parsers.series.cells import DAY, INTERVALS, MINUTE, QUARTER_HOUR, split_range
from gridsettle.parsers.series.grid import Grid
from gridsettle.parsers.series.times import RowTime, TimeColumns, date_orders, scan_times
from gridsettle.parsers.tables.dates import EITHER_ORDER, Order
from gridsettle.parsers.tables.grid import quoted
from gridsettle.parsers.tables.table import in_line_order
from gridsettle.schemas.errors import Fault, InputError
from gridsettle.schemas.market_time import MOSCOW
from gridsettle.schemas.meter_export import DateOrder, ExportLayout, Stamp

ORDERS = {DateOrder.DAY_FIRST: Order.DAY_FIRST, DateOrder.MONTH_FIRST: Order.MONTH_FIRST}
MOSCOW_OFFSET = MOSCOW.utcoffset(None)

Meanings = dict[int, tuple[datetime, ...]]  # by a row's place: what its time could be in UTC


class Intervals(NamedTuple):
    stamp: Stamp
    minutes: int
    starts: Sequence[datetime | None]  # None for a row that only fills a clock change


def read_times(grid: Grid, found: TimeColumns, layout: ExportLayout) -> list[RowTime]:
    """Return a time for each of the grid's lines, or raise `InputError`."""
    times, faults = scan_times(grid, found, layout.zone, _orders(grid, found, layout.date_order))
    if faults:
        raise InputError(in_line_order(faults))
    return [row for row in times if row]


def place_rows(
    grid: Grid,
    times: Sequence[RowTime],
    named: Stamp | None,
    layout: ExportLayout,
    values: Sequence[Sequence[Decimal | None]] = (),
) -> Intervals:
    """Find each row's interval. `named` is the stamp that the time's heading speaks of.

    `values` are the columns of readings, which show the rows that only fill a clock change.
    """
    if _midnights_close_their_dates(times):
        times = [
            row._replace(moment=row.moment + DAY, is_2400=True) if _is_0000(row) else row
            for row in times
        ]
    stamp = _stamp(grid, times, layout.stamp, named)
    written = [row.moment for row in times]
    moments, unsettled = zones.in_utc(written, layout.zone)
    sure = [m for at, m in enumerate(moments) if at not in unsettled] if unsettled else moments
    if len(sure) < 2 and unsettled:
        raise InputError(_clock_faults(grid, times, unsettled, layout.zone))
    interval = _interval(grid, times, sure, layout.interval_minutes)
    shift = MOSCOW_OFFSET - (interval if stamp is Stamp.END else timedelta())
    if doubtful := _with_readings(unsettled, values):
        if stamp is Stamp.END:
            # Some meters write an interval's end by the clock of its start.
            moments, unsettled = zones.in_utc([end - interval for end in written], layout.zone)
            shift = MOSCOW_OFFSET
        if _with_readings(unsettled, values):
            raise InputError(_clock_faults(grid, times, doubtful, layout.zone))
    starts = [None if at in unsettled else moment + shift for at, moment in enumerate(moments)]
    intervals = Intervals(stamp, interval // MINUTE, starts)
    _check_grid(grid, times, intervals)
    return intervals


def _with_readings(unsettled: Meanings, values: Sequence[Sequence[Decimal | None]]) -> Meanings:
    """Leave out the empty rows, and the zeros of an hour that the clocks skipped."""
    return {
        at: meant
        for at, meant in unsettled.items()
        if not values or any(own[at] or (meant and own[at] is not None) for own in values)
    }


def _orders(grid: Grid, found: TimeColumns, given: DateOrder | None) -> frozenset[Order]:
    shown = date_orders(grid, found)
    if given and shown - {ORDERS[given]}:
        raise grid.refusal(f"some dates here cannot be {given}. Correct them, or --date-order.")
    if given or shown:
        return frozenset({ORDERS[given]}) if given else shown
    for line, cell in zip(grid.lines, grid.cells(found.date), strict=True):
        if isinstance(cell, str) and not cell[:3].isdigit():
            start = split_range(cell)[0]
            parts = EITHER_ORDER.fullmatch(str(start).lower())
            if parts and int(parts["day"]) != int(parts["month"]):
                cause = (
                    f"in {quoted(start)} the day or the month may come first. "
                    "Say which: --date-order day-first or month-first."
                )
                raise grid.refusal(cause, line.number, grid.headings[found.date])
    return shown


def _is_0000(row: RowTime) -> bool:
    return not row.moment.hour and row.moment.time() == time() and not row.is_2400


def _midnights_close_their_dates(times: Sequence[RowTime]) -> bool:
    """Some meters end a date with 00:00 of that same date. Only the order of the rows shows it."""
    if any(row.length is not None for row in times):
        return False
    moments = [row.moment for row in times]
    with suppress(TypeError):  # where only some have an offset
        if all(map(lt, moments, islice(moments, 1, None))):
            return False
    written = [m if m.tzinfo is None else datetime.combine(m, m.time()) for m in moments]
    rises, falls = (sum(map(way, written, islice(written, 1, None))) for way in (lt, gt))
    if min(rises, falls) * 10 > rises + falls:
        return False
    if falls > rises:
        times, written = times[::-1], written[::-1]
    closing = opening = 0
    for index in (index for index, row in enumerate(times) if _is_0000(row)):
        midnight = written[index]
        before, after = written[max(index - 1, 0)], written[min(index + 1, len(written) - 1)]
        follows, leads = (midnight < other < midnight + DAY for other in (before, after))
        closing += follows and not leads
        opening += leads and not follows
    return bool(closing and not opening)


def _stamp(grid: Grid, times: Sequence[RowTime], given: Stamp | None, named: Stamp | None) -> Stamp:
    if any(row.length is not None for row in times):
        return Stamp.START
    closing = next((row for row in times if row.is_2400), None)
    if closing and given is Stamp.START:
        cause = "this row closes its day at midnight, so times are ends. Leave out --stamp start."
        raise grid.refusal(cause, closing.line)
    if stamp := Stamp.END if closing else given or named:
        return stamp
    first, last = (f"{times[index].moment:%Y-%m-%d %H:%M}" for index in (0, -1))
    raise grid.refusal(
        f"the times run from {first} to {last}, and nothing shows whether they start or end their "
        "intervals. Say which: --stamp start or end."
    )


def _clock_faults(
    grid: Grid, times: Sequence[RowTime], unsettled: Meanings, zone: tzinfo
) -> list[Fault]:
    faults = []
    for at, meant in unsettled.items():
        line, moment, *_ = times[at]
        cause = f"the clocks of {zone} skipped {moment}. Correct it."
        if meant:
            cause = (
                f"the clocks of {zone} showed {moment} twice, and the order of the rows does not "
                f"settle it. Give both hours in order, or write {zones.local_text(meant[0], zone)}."
            )
        mend = "If the meter's clock never changes, give its offset as --timezone."
        faults.append(Fault(grid.sheet.file, line, f"{cause} {mend}"))
    return faults


def _interval(
    grid: Grid, times: Sequence[RowTime], moments: Sequence[datetime], given: int | None
) -> timedelta:
    if given:
        return timedelta(minutes=given)
    steps = Counter(row.length for row in times if row.length is not None)
    if not steps:
        ordered = sorted(moments)
        steps = Counter(filter(None, map(sub, islice(ordered, 1, None), ordered)))
    if not steps:
        raise grid.refusal(
            "one time alone does not show how long its interval is. Give --interval."
        )
    usual = max(sorted(steps), key=steps.__getitem__)
    # A few rows close together are likelier to be slips than a profile by the minute.
    is_too_few = usual < QUARTER_HOUR and len(moments) * usual < 2 * QUARTER_HOUR
    if usual not in INTERVALS or is_too_few:
        raise grid.refusal(
            f"the rows are {usual / MINUTE:g} minutes apart, and make up no half-hours. Export "
            "every 1, 5, 10, 15, 30 or 60 minutes, with the time of day; if rows are missing, "
            "give --interval."
        )
    return usual


def _check_grid(grid: Grid, times: Sequence[RowTime], intervals: Intervals) -> None:
    stamp, minutes, starts = intervals
    interval, faults = minutes * MINUTE, []
    for row, start in zip(times, starts, strict=True):
        if start is None:
            continue
        if start.minute % minutes or start.second:
            moment = start + interval * (stamp is Stamp.END)
            cause = f"{moment} (Moscow) is not on the file's {minutes}-minute grid. Correct it."
            faults.append(Fault(grid.sheet.file, row.line, cause))
        elif row.length is not None and row.length != interval:
            cause = f"this interval does not last {minutes} minutes, as the others do. Correct it."
            faults.append(Fault(grid.sheet.file, row.line, cause))
    if faults:
        raise InputError(faults)
