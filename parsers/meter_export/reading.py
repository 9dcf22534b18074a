"""An export's value columns, as kWh by interval."""

import re
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from itertools import pairwise

from gridsettle.parsers.meter_export.grid import Grid, read_grid
from gridsettle.parsers.meter_export.intervals import Intervals, place_rows
from gridsettle.parsers.meter_export.times import find_time_columns, read_times
from gridsettle.parsers.meter_export.units import unit_named_by
from gridsettle.parsers.tables import Column, Row, columns
from gridsettle.parsers.tables.grid import cell_text, quoted
from gridsettle.parsers.tables.table import in_line_order
from gridsettle.parsers.tables.values import read_rows
from gridsettle.schemas.errors import Fault, InputError
from gridsettle.schemas.messages import KWH_LIMIT
from gridsettle.schemas.meter_export import ExportLayout, MeterExport, MeterSeries, Unit

MOST_FAULTS = 20
NO_VALUE = ("na", "n/a", "nan", "null", "none", "н/д", "нет данных")
AMOUNT = re.compile(r"[-+−(]?[0-9.,][0-9\s.,'’]*(?:e[-+]?[0-9]+)?\)?", re.IGNORECASE)
ROW_NUMBER_HEADINGS = ("№", "#", "n", "no", "no.", "№ п/п", "row", "index")


def read_export(file: str, content: bytes, layout: ExportLayout | None = None) -> MeterExport:
    """Raises `InputError`; where the file leaves a doubt, it names the option that settles it."""
    layout = layout or ExportLayout()
    try:
        return _read(read_grid(file, content, layout.sheet), layout)
    except InputError as error:
        raise InputError(first_faults(error.faults)) from None


def first_faults(faults: Sequence[Fault]) -> Sequence[Fault]:
    """One wrong habit spoils every row of a year."""
    # One over the limit stands, so that a list cut once is not cut again.
    if len(faults) <= MOST_FAULTS + 1:
        return faults
    rest = faults[MOST_FAULTS:]
    return [*faults[:MOST_FAULTS], Fault(rest[0].file, None, f"and {len(rest)} more.")]


def _read(grid: Grid, layout: ExportLayout) -> MeterExport:
    file = grid.sheet.file
    time_columns = find_time_columns(grid, layout.time_columns)
    # Both halves are tried, so that one run names every option that is needed.
    faults: list[Fault] = []
    warnings = list(grid.warnings)
    try:
        times = read_times(grid, time_columns, layout)
        intervals = place_rows(grid, times, time_columns.stamp_named(grid), layout)
    except InputError as error:
        faults += error.faults
    try:
        indexes = _value_indexes(grid, layout.columns, time_columns.indexes())
        places = {_value_column(grid, index): index for index in indexes}
        rows, cell_faults, doubts = read_rows(grid.sheet, grid.lines, places, ())
        faults += cell_faults
        units = [_unit(grid, grid.headings[index], layout.unit, warnings) for index in indexes]
    except InputError as error:
        faults += error.faults
    if faults:
        raise InputError(in_line_order(faults))
    series = [
        _series(file, column, unit, rows, intervals, faults, warnings)
        for column, unit in zip(places, units, strict=True)
    ]
    if faults:
        raise InputError(in_line_order(faults))
    return MeterExport(file, intervals.stamp, series, in_line_order(warnings + doubts))


def _value_indexes(grid: Grid, names: Sequence[str], taken: Sequence[int]) -> list[int]:
    if names:
        indexes = [grid.index_of(name) for name in names]
        if len({*indexes, *taken}) < len(indexes) + len(set(taken)):
            raise grid.refusal(
                "--column names a column twice, or the time. Name each value column once."
            )
        return indexes
    others = [index for index in range(len(grid.headings)) if index not in taken]
    active = [i for i in others if unit_named_by(grid.headings[i], active_only=True)]
    numeric = [
        index
        for index in others
        if grid.headings[index].casefold() not in ROW_NUMBER_HEADINGS
        and grid.mostly(index, lambda cell: bool(AMOUNT.fullmatch(cell_text(cell))))
    ]
    candidates = active or numeric or others
    if not candidates:
        raise grid.refusal("there is no column of values beside the time. Export the readings too.")
    if len(candidates) > 1:
        raise grid.refusal(
            f"several columns could hold the values: {grid.listed(candidates)}. "
            "Choose with --column."
        )
    return candidates


def _value_column(grid: Grid, index: int) -> Column[Decimal | None]:
    heading = grid.headings[index]
    name = heading if grid.headings.count(heading) == 1 else f"{heading} ({index + 1})"
    number = columns.decimal(name, above=-KWH_LIMIT, at_most=KWH_LIMIT).may_be_empty()
    return number.or_none_for(*NO_VALUE)


def _unit(grid: Grid, heading: str, given: Unit | None, warnings: list[Fault]) -> Unit:
    named = unit_named_by(heading)
    if given and named and given is not named:
        cause = f"the heading says {named}, and the values are read as {given}, as --unit says."
        warnings.append(Fault(grid.sheet.file, grid.header_line, cause, heading))
    if unit := given or named:
        return unit
    raise grid.refusal(
        f"the heading {quoted(heading)} names no clear unit. Say which: --unit kWh for the "
        "energy of an interval, or kW for its mean power."
    )


def _series(
    file: str,
    column: Column[Decimal | None],
    unit: Unit,
    rows: Sequence[Row],
    intervals: Intervals,
    faults: list[Fault],
    warnings: list[Fault],
) -> MeterSeries:
    seen: dict[datetime, tuple[int, Decimal]] = {}
    repeats = []
    for row, start in zip(rows, intervals.starts, strict=True):
        if (value := row[column]) is None:
            continue
        line, first = seen.setdefault(start, (row.line, value))
        if first != value:
            cause = (
                f"the interval from {start:%Y-%m-%d %H:%M} has {value:f} here, "
                f"and {first:f} on line {line}. Keep the right one."
            )
            faults.append(Fault(file, row.line, cause, column.name))
        elif line != row.line:
            repeats.append(row.line)
    if not seen:
        faults.append(Fault(file, None, "the column has no values. Choose another.", column.name))
    if repeats:
        cause = f"this row repeats an earlier one, and counts once. Such rows: {len(repeats)}."
        warnings.append(Fault(file, repeats[0], cause, column.name))
    factor = unit.kwh_per_unit(intervals.minutes)
    kwh = {start: seen[start][1] * factor for start in sorted(seen)}
    if _only_grows(list(kwh.values()), intervals.minutes):
        cause = "the values only grow, like a register's readings. Export each interval's own."
        warnings.append(Fault(file, None, cause, column.name))
    return MeterSeries(column.name, unit, intervals.minutes, kwh)


def _only_grows(values: Sequence[Decimal], interval_minutes: int) -> bool:
    is_a_day = len(values) * interval_minutes >= 24 * 60
    never_falls = all(a <= b for a, b in pairwise(values))
    return is_a_day and never_falls and 2 * len(set(values)) > len(values)
