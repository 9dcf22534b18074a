"""From the times as written to the start of each row's interval, in Moscow time."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime, time, timedelta
from itertools import pairwise
from typing import NamedTuple

from gridsettle.parsers.meter_export.grid import Grid
from gridsettle.parsers.meter_export.times import DAY, INTERVALS, MINUTE, RowTime
from gridsettle.parsers.tables.dates import in_zone
from gridsettle.schemas.errors import Fault, InputError
from gridsettle.schemas.market_time import MOSCOW
from gridsettle.schemas.meter_export import ExportLayout, Stamp


class Intervals(NamedTuple):
    stamp: Stamp
    minutes: int
    starts: Sequence[datetime]


def place_rows(
    grid: Grid, times: Sequence[RowTime], named: Stamp | None, layout: ExportLayout
) -> Intervals:
    """`named` is the stamp that the time's heading speaks of."""
    if _midnights_close_their_dates(times):
        times = [
            row._replace(moment=row.moment + DAY, is_2400=True) if _is_0000(row) else row
            for row in times
        ]
    stamp = _stamp(grid, times, layout.stamp, named)
    moments = _in_moscow(grid, times, layout)
    interval = _interval(grid, times, moments, layout.interval_minutes)
    minutes = interval // MINUTE
    faults = []
    for row, moment in zip(times, moments, strict=True):
        if moment.minute % minutes or moment.second:
            cause = f"{moment} (Moscow) is not on the file's {minutes}-minute grid. Correct it."
            faults.append(Fault(grid.sheet.file, row.line, cause))
        elif row.length not in (None, interval):
            cause = f"this interval does not last {minutes} minutes, as the others do. Correct it."
            faults.append(Fault(grid.sheet.file, row.line, cause))
    if faults:
        raise InputError(faults)
    shift = interval if stamp is Stamp.END else timedelta()
    return Intervals(stamp, minutes, [moment - shift for moment in moments])


def _is_0000(row: RowTime) -> bool:
    return row.moment.time() == time() and not row.is_2400


def _midnights_close_their_dates(times: Sequence[RowTime]) -> bool:
    """Some meters end a date with 00:00 of that same date. Only the order of the rows shows it."""
    if any(row.length is not None for row in times):
        return False
    written = [row.moment.replace(tzinfo=None) for row in times]
    steps = Counter(b > a for a, b in pairwise(written) if a != b)
    if min(steps[True], steps[False]) * 10 > steps.total():
        return False
    if steps[False] > steps[True]:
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
        raise InputError([Fault(grid.sheet.file, closing.line, cause)])
    if stamp := Stamp.END if closing else given or named:
        return stamp
    first, last = (f"{times[index].moment:%Y-%m-%d %H:%M}" for index in (0, -1))
    raise grid.refusal(
        f"the times run from {first} to {last}, and nothing shows whether they start or end their "
        "intervals. Say which: --stamp start or end."
    )


def _in_moscow(grid: Grid, times: Sequence[RowTime], layout: ExportLayout) -> list[datetime]:
    moments, faults = [], []
    for row in times:
        try:
            moments.append(in_zone(row.moment, layout.zone).astimezone(MOSCOW).replace(tzinfo=None))
        except ValueError as error:
            faults.append(Fault(grid.sheet.file, row.line, str(error)))
    if faults:
        raise InputError(faults)
    return moments


def _interval(
    grid: Grid, times: Sequence[RowTime], moments: Sequence[datetime], given: int | None
) -> timedelta:
    if given:
        return timedelta(minutes=given)
    steps = Counter(row.length for row in times if row.length is not None)
    steps = steps or Counter(b - a for a, b in pairwise(sorted(set(moments))))
    if not steps:
        raise grid.refusal(
            "one time alone does not show how long its interval is. Give --interval."
        )
    usual = max(sorted(steps), key=steps.__getitem__)
    if usual not in INTERVALS:
        raise grid.refusal(
            f"the rows are {usual / MINUTE:g} minutes apart. Export every 15, 30 or 60 minutes, "
            "with the time of day; if rows are missing, give --interval."
        )
    return usual
