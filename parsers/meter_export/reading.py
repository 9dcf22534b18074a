"""An export's value columns, as kWh by interval."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from itertools import islice
from operator import le
from typing import NamedTuple, cast
from zoneinfo import ZoneInfo

from gridsettle.parsers.meter_export import value_columns
from gridsettle.parsers.meter_export.intervals import Intervals, place_rows, read_times
from gridsettle.parsers.meter_export.sheets import chosen_grid, export_sheets
from gridsettle.parsers.series.grid import ROWS, Grid
from gridsettle.parsers.series.times import TimeColumns, find_time_columns
from gridsettle.parsers.tables.table import in_line_order, said_once
from gridsettle.parsers.tables.values import read_rows
from gridsettle.schemas.errors import Fault, InputError
from gridsettle.schemas.market_time import MOSCOW
from gridsettle.schemas.meter_export import (
    DAY_MINUTES,
    ExportLayout,
    MeterExport,
    MeterSeries,
    Unit,
)

MOST_FAULTS = 20
# The most that a meter behind both transformers can see: 5 A at 100 V, on three phases.
SECONDARY_KW = Decimal("0.87")


class _Values(NamedTuple):
    column: str
    unit: Unit
    written: Sequence[Decimal | None]  # one for each of the grid's lines


def read_export(file: str, content: bytes, layout: ExportLayout | None = None) -> MeterExport:
    """Read a file, or raise `InputError` with its first faults, each on its own.

    Where the file leaves a doubt, the error names the option that settles it.
    """
    layout = layout or ExportLayout()
    try:
        return _read(read_grid(file, content, layout.sheet, layout.month), layout)
    except InputError as error:
        raise InputError(first_faults(error.faults)) from None


def read_grid(file: str, content: bytes, sheet_name: str | None, month: date | None = None) -> Grid:
    """Find an export's rows and headings."""
    return chosen_grid(file, export_sheets(file, content), sheet_name, month)


def export_of(grid: Grid, layout: ExportLayout) -> MeterExport:
    """Read an export's rows. The error names a cause that spoils every row only once."""
    try:
        return _read(grid, layout)
    except InputError as error:
        raise InputError(first_faults(said_once(error.faults, len(grid.lines)))) from None


def first_faults(faults: Sequence[Fault]) -> Sequence[Fault]:
    """Cut a long list of faults short, and count the rest."""
    # One over the limit stands, so that a list cut once is not cut again.
    if len(faults) <= MOST_FAULTS + 1:
        return faults
    rest = faults[MOST_FAULTS:]
    return [*faults[:MOST_FAULTS], Fault(rest[0].file, None, f"and {len(rest)} more.")]


def _read(grid: Grid, layout: ExportLayout) -> MeterExport:
    file = grid.sheet.file
    if not grid.lines:
        raise grid.refusal("there are no rows below the header. Export the readings again.")
    found = find_time_columns(grid, layout.time_columns)
    remarks = [] if grid.layout == ROWS else [f"It is {grid.layout}."]
    warnings = [*grid.warnings, *value_columns.remark_warnings(grid)]
    headed = found.zone_named(grid) if layout.zone is MOSCOW else None
    if headed and headed != ZoneInfo("Europe/Moscow"):
        layout = replace(layout, zone=headed)
    if layout.ratio:
        remarks.append(f"Its values are multiplied by {layout.ratio:f}.")

    # Both halves are tried, so that one run names every option that is needed.
    faults: list[Fault] = []
    columns: list[_Values] = []
    try:
        columns = _values(grid, found, layout, faults, warnings)
    except InputError as error:
        faults += error.faults
    try:
        times = read_times(grid, found, layout)
        if layout.zone is headed and any(row.moment.tzinfo is None for row in times):
            cause = f"the times are read in {headed}, as the heading says. If not, give --timezone."
            warnings.append(Fault(file, grid.header_line, cause))
        written = [] if faults else [column.written for column in columns]
        intervals = place_rows(grid, times, found.stamp_named(grid), layout, written)
        del times  # a year of minutes is large
    except InputError as error:
        faults[:0] = error.faults
    if faults:
        raise InputError(in_line_order(faults))

    series = [_series(grid, own, intervals, layout.ratio, faults, warnings) for own in columns]
    if faults:
        raise InputError(in_line_order(faults))
    if layout.ratio is None:
        warnings += _secondary_units(file, series)
    return MeterExport(file, intervals.stamp, series, in_line_order(warnings), remarks)


def _values(
    grid: Grid, found: TimeColumns, layout: ExportLayout, faults: list[Fault], warnings: list[Fault]
) -> list[_Values]:
    indexes = value_columns.value_indexes(grid, layout.columns, found.indexes())
    places = {value_columns.value_column(grid, index): index for index in indexes}
    rows, cell_faults, doubts = read_rows(grid.sheet, grid.lines, places, ())
    faults += cell_faults
    warnings += doubts
    return [
        _Values(
            column.name,
            value_columns.unit_of(grid, grid.headings[index], layout.unit, warnings),
            cast("Sequence[Decimal | None]", rows.columns[column.name]),
        )
        for column, index in places.items()
    ]


def _series(
    grid: Grid,
    values: _Values,
    intervals: Intervals,
    ratio: Decimal | None,
    faults: list[Fault],
    warnings: list[Fault],
) -> MeterSeries:
    file, (column, unit, written) = grid.sheet.file, values
    kwh: dict[datetime, Decimal] = {}
    repeated = set()
    for start, value in zip(intervals.starts, written, strict=True):
        if start is not None and value is not None:
            if start in kwh:
                repeated.add(start)
            kwh[start] = value
    if repeated:
        _name_repeats(grid, values, intervals, repeated, faults, warnings)
    if not kwh:
        faults.append(Fault(file, None, "the column has no values. Choose another.", column))
    if not all(map(le, kwh, islice(kwh, 1, None))):
        kwh = {start: kwh[start] for start in sorted(kwh)}
    if (factor := unit.kwh_per_unit(intervals.minutes) * (ratio or 1)) != 1:
        for start, value in kwh.items():
            kwh[start] = value * factor
    if _only_grows(list(kwh.values()), intervals.minutes):
        cause = "the values only grow, like a register's readings. Export each interval's own."
        warnings.append(Fault(file, None, cause, column))
    return MeterSeries(column, unit, intervals.minutes, kwh)


def _name_repeats(
    grid: Grid,
    values: _Values,
    intervals: Intervals,
    repeated: set[datetime],
    faults: list[Fault],
    warnings: list[Fault],
) -> None:
    """Add a fault for each repeat that differs from its first row, and a warning for the rest."""
    file, alike = grid.sheet.file, []
    firsts: dict[datetime, tuple[int, Decimal]] = {}
    for (line, _), start, value in zip(grid.lines, intervals.starts, values.written, strict=True):
        if start is None or value is None or start not in repeated:
            continue
        if start not in firsts:
            firsts[start] = (line, value)
        elif value == firsts[start][1]:
            alike.append(line)
        else:
            cause = (
                f"the interval from {start:%Y-%m-%d %H:%M} has {value:f} here, and "
                f"{firsts[start][1]:f} on line {firsts[start][0]}. Keep the right one; if the "
                "clocks went back then, give --timezone."
            )
            faults.append(Fault(file, line, cause, values.column))
    if alike:
        cause = f"this row repeats an earlier one, and counts once. Such rows: {len(alike)}."
        warnings.append(Fault(file, alike[0], cause, values.column))


def _only_grows(values: Sequence[Decimal], interval_minutes: int) -> bool:
    is_a_day = len(values) * interval_minutes >= DAY_MINUTES
    never_falls = all(map(le, values, islice(values, 1, None)))
    return is_a_day and never_falls and 2 * len(set(values)) > len(values)


def _secondary_units(file: str, series: Sequence[MeterSeries]) -> list[Fault]:
    """Warn if no column ever shows more than a meter sees behind its transformers."""
    most_kwh = SECONDARY_KW * series[0].interval_minutes / 60
    if any(abs(kwh) > most_kwh for own in series for kwh in own.kwh.values()):
        return []
    day_kwh = max(
        sum(map(abs, own.kwh.values()), Decimal())
        / len(own.kwh)
        * DAY_MINUTES
        / own.interval_minutes
        for own in series
    )
    cause = (
        f"a day of about {float(day_kwh):.2g} kWh looks like secondary units, as a meter counts "
        "behind its transformers. Give their ratio with --ratio, or --ratio 1 if it has none."
    )
    return [Fault(file, None, cause)] if day_kwh else []
