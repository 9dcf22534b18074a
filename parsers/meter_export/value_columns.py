"""Which columns of an export hold the readings, and in what unit."""

import re
from collections.abc import Sequence
from decimal import Decimal

from gridsettle.parsers.series.grid import Grid
from gridsettle.parsers.series.lines import NO_VALUE
from gridsettle.parsers.series.units import speaks_of_unit, unit_in_title, unit_named_by
from gridsettle.parsers.tables import Column, columns
from gridsettle.parsers.tables.grid import cell_text, quoted
from gridsettle.parsers.tables.words import folded
from gridsettle.schemas.errors import Fault
from gridsettle.schemas.messages import KWH_LIMIT
from gridsettle.schemas.meter_export import Unit

AMOUNT = re.compile(r"[-+−(]?[0-9.,][0-9\s.,'’]*(?:e[-+]?[0-9]+)?\)?", re.IGNORECASE)
ROW_NUMBER_HEADINGS = ("№", "#", "n", "no", "no.", "№ п/п", "row", "index")
# Folded, as the rest are.
OTHER_NUMBER_HEADINGS = ("duration", "meternumber", "периодмин", "utcмс")
UNIT_HEADINGS = ("unit", "units", "uom", "едизм")
REMARK_HEADINGS = ("примечание", "note", "notes", "quality", "readingquality")
NO_REMARK = ("", "0", "ok", "good", "valid", "actual")


def value_indexes(grid: Grid, names: Sequence[str], taken: Sequence[int]) -> list[int]:
    """Return the columns so named or, with no names, the only one that can hold the values."""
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
        and folded(grid.headings[index]) not in OTHER_NUMBER_HEADINGS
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


def value_column(grid: Grid, index: int) -> Column[Decimal | None]:
    heading = grid.headings[index]
    name = heading if grid.headings.count(heading) == 1 else f"{heading} ({index + 1})"
    number = columns.decimal(name, above=-KWH_LIMIT, at_most=KWH_LIMIT).may_be_empty()
    return number.or_none_for(*NO_VALUE)


def unit_of(grid: Grid, heading: str, given: Unit | None, warnings: list[Fault]) -> Unit:
    """Return the unit that is given, or else that the heading, a column or the title names."""
    named = unit_named_by(heading)
    if given and named and given is not named:
        cause = f"the heading says {named}, and the values are read as {given}, as --unit says."
        warnings.append(Fault(grid.sheet.file, grid.header_line, cause, heading))
    if unit := given or named or _unit_beside(grid, heading):
        return unit
    raise grid.refusal(
        f"the heading {quoted(heading)} names no clear unit. Say which: --unit kWh for the "
        "energy of an interval, or kW for its mean power."
    )


def remark_warnings(grid: Grid) -> list[Fault]:
    """Point out a meter's notes on its own rows, such as "estimated"."""
    warnings = []
    for index in _headed(grid, REMARK_HEADINGS):
        cells = grid.cells(index)
        remarks = {cell for cell in set(cells) if folded(cell) not in NO_REMARK}
        if noted := [at for at, cell in enumerate(cells) if cell in remarks]:
            cause = (
                f"the row is marked {quoted(cells[noted[0]])}, and is read as it stands. "
                f"If it has no reading, empty its cells. Marked rows: {len(noted)}."
            )
            line = grid.lines[noted[0]].number
            warnings.append(Fault(grid.sheet.file, line, cause, grid.headings[index]))
    return warnings


def _unit_beside(grid: Grid, heading: str) -> Unit | None:
    if speaks_of_unit(heading):
        return None  # as "тыс. кВт·ч" does, which no title may overrule
    for index in _headed(grid, UNIT_HEADINGS):
        units = {unit_named_by(f"({cell})") for cell in set(grid.cells(index)) - {""}}
        return units.pop() if len(units) == 1 else None
    return unit_in_title(grid.title)


def _headed(grid: Grid, headings: Sequence[str]) -> list[int]:
    return [index for index, heading in enumerate(grid.headings) if folded(heading) in headings]
