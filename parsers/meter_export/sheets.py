"""An export's file to the one grid that holds its readings."""

from collections.abc import Sequence
from datetime import date

from gridsettle.parsers.meter_export import green_button
from gridsettle.parsers.series.grid import Grid
from gridsettle.parsers.series.reading import series_grid
from gridsettle.parsers.tables import Sheet, read_sheets
from gridsettle.parsers.tables.grid import quoted
from gridsettle.schemas.errors import Fault, InputError

NO_DATES = (
    "no column of dates was found. An export has a row for each interval, with its date, "
    "or is a matrix of days by hours."
)


def export_sheets(file: str, content: bytes) -> list[Sheet]:
    """Return the raw cells of a table, a workbook, a web page or a Green Button file."""
    if green_button.is_green_button(content):
        return green_button.read_sheets(file, content)
    return read_sheets(file, content)


def chosen_grid(
    file: str, sheets: Sequence[Sheet], name: str | None, month: date | None = None
) -> Grid:
    """Return the series of the sheet so named, or of the only visible sheet that has one."""
    if name is not None and sheets and sheets[0].name:
        names = ", ".join(quoted(sheet.name) for sheet in sheets)
        sheets = [sheet for sheet in sheets if sheet.name.casefold() == name.casefold()]
        if not sheets:
            cause = f"no sheet is called {quoted(name)}. Give --sheet one of: {names}."
            raise InputError([Fault(file, None, cause)])
    grids = [grid for sheet in sheets if (grid := series_grid(sheet, month))]
    grids = [grid for grid in grids if not grid.sheet.hidden] or grids
    if len(grids) != 1:
        names = ", ".join(quoted(grid.sheet.name) for grid in grids)
        cause = f"several sheets hold dates: {names}. Choose one with --sheet."
        raise InputError([Fault(file, None, cause if grids else NO_DATES)])
    if grids[0].faults:
        raise InputError(grids[0].faults)
    return grids[0]
