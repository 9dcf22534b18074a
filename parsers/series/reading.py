"""Tells a series' layout from its content."""

from datetime import date

from gridsettle.parsers.series.captions import captioned_grid
from gridsettle.parsers.series.grid import Grid
from gridsettle.parsers.series.matrices import matrix_grid, near_miss
from gridsettle.parsers.series.rows import rows_grid
from gridsettle.parsers.tables import Sheet


def series_grid(sheet: Sheet, month: date | None = None) -> Grid | None:
    """Return a sheet's series as a row for each interval, or None if it shows no dates.

    `month` is that of a matrix whose days are only numbered.
    """
    if grid := matrix_grid(sheet, month) or captioned_grid(sheet):
        return grid
    grid = rows_grid(sheet)
    return grid and near_miss(grid)
