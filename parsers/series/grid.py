"""A series as rows under headings, whatever the layout that it came in."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice

from gridsettle.parsers.series.units import UNIT
from gridsettle.parsers.tables import Cell, Sheet
from gridsettle.parsers.tables.grid import Line, quoted
from gridsettle.parsers.tables.words import folded
from gridsettle.schemas.errors import Fault, InputError
from gridsettle.schemas.meter_export import Stamp

SAMPLE_LINES = 200
ROWS = "a row for each interval"


@dataclass(frozen=True)
class Grid:
    sheet: Sheet
    header_line: int | None
    headings: Sequence[str]
    lines: Sequence[Line]
    date_index: int
    warnings: Sequence[Fault]
    faults: Sequence[Fault] = ()  # of lines that had to be left out
    title: Sequence[str] = ()  # the lines above the header
    layout: str = ROWS  # as a message names it
    stamp: Stamp | None = None  # where the layout shows it

    def refusal(self, cause: str, line: int | None = None, column: str | None = None) -> InputError:
        """Make the error for a doubt that only the user can settle."""
        cause = f"{cause} The layout found is {self.layout}."
        return InputError([Fault(self.sheet.file, line or self.header_line, cause, column)])

    def cells(self, index: int) -> list[Cell]:
        """Return a column. A cell that is merged with the one above has that one's value."""
        if merged := self.sheet.merged:
            return [merged.get((line.number, index), line.cell(index)) for line in self.lines]
        return [cells[index] if index < len(cells) else "" for _, cells in self.lines]

    def sample(self, index: int) -> list[Cell]:
        """Return the first filled cells of a column."""
        filled = (own[index] for _, own in self.lines if index < len(own) and own[index] != "")
        return list(islice(filled, SAMPLE_LINES))

    def mostly(self, index: int, test: Callable[[Cell], bool]) -> bool:
        """Tell whether most of the column's first filled cells pass."""
        sample = self.sample(index)
        return 2 * sum(map(test, sample)) > len(sample)

    def listed(self, indexes: Sequence[int]) -> str:
        return ", ".join(f"{index + 1} {quoted(self.headings[index])}" for index in indexes)

    def index_of(self, name: str) -> int:
        """Find a column by exact heading, by loose heading, by number, or without its unit."""
        everything = range(len(self.headings))
        loose = _loosely(name)
        found = (
            [i for i in everything if self.headings[i] == name]
            or [i for i in everything if _loosely(self.headings[i]) == loose]
            or [i for i in everything if str(i + 1) == name]
            or [i for i in everything if _loosely(UNIT.sub("", self.headings[i][:200])) == loose]
        )
        if len(found) != 1:
            how_many = "several columns are" if found else "no column is"
            raise self.refusal(
                f"{how_many} called {quoted(name)}. "
                f"Give a heading or a number from: {self.listed(found or everything)}."
            )
        return found[0]


def _loosely(heading: str) -> tuple[str, bool, bool]:
    """Fold a heading, but keep A+ and A- apart."""
    return folded(heading), "+" in heading, bool(re.search(r"-(?!\w)", heading))
