"""A matrix of days by hours, either way round, unfolded to a row for each interval."""

from dataclasses import replace
from datetime import date

from gridsettle.parsers.series.cells import is_clock, is_hours, time_of_day
from gridsettle.parsers.series.grid import SAMPLE_LINES, Grid
from gridsettle.parsers.series.matrices import days_down, hours_down
from gridsettle.parsers.series.matrices.unfolding import unfolded
from gridsettle.parsers.tables import Sheet

LEAST_HOURS = 12


def matrix_grid(sheet: Sheet, month: date | None = None) -> Grid | None:
    """Read a sheet that is a matrix, or return None. `month` is that of days with only a number."""
    head = replace(sheet, lines=sheet.lines[:SAMPLE_LINES])
    for way in (days_down, hours_down):
        if any(block.days for block in way.blocks(head)):
            return unfolded(sheet, way.blocks(sheet), way.LAYOUT, month)
    return None


def near_miss(grid: Grid) -> Grid:
    """Refuse rows of days under headings of hours that make no matrix, and say that it is so."""
    hours = sum(is_clock(heading) or is_hours(heading) for heading in grid.headings)
    if hours < LEAST_HOURS:
        return grid
    if any(time_of_day(cell) for line in grid.lines[:SAMPLE_LINES] for cell in line.cells):
        return grid  # its columns are meters, with names such as 1-12
    grid = replace(grid, layout=days_down.LAYOUT)
    cause = "the headings must name each period of one day, in order, to the right of the dates."
    return replace(grid, faults=grid.refusal(cause).faults)
