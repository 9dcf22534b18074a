"""A matrix of days by hours, either way round, unfolded to a row for each interval."""

from dataclasses import replace
from datetime import date

from gridsettle.parsers.series.grid import SAMPLE_LINES, Grid
from gridsettle.parsers.series.matrices import days_down, hours_down
from gridsettle.parsers.series.matrices.unfolding import unfolded
from gridsettle.parsers.tables import Sheet


def matrix_grid(sheet: Sheet, month: date | None = None) -> Grid | None:
    """Read a sheet that is a matrix, or return None. `month` is that of days with only a number."""
    head = replace(sheet, lines=sheet.lines[:SAMPLE_LINES])
    for way in (days_down, hours_down):
        if any(block.days for block in way.blocks(head)):
            return unfolded(sheet, way.blocks(sheet), way.LAYOUT, month)
    return None
