"""Finds the header below any title, and each column's place in it."""

from collections.abc import Callable, Sequence
from difflib import get_close_matches
from typing import Any

from gridsettle.parsers.tables.columns import Column
from gridsettle.parsers.tables.grid import Line, cell_text, quoted
from gridsettle.parsers.tables.words import folded
from gridsettle.schemas.errors import Fault

SEARCHED_LINES = 50
MISSPELLING_LIKENESS = 0.85

OtherColumns = Callable[[str], Column[Any] | None]


class Headings:
    def __init__(self, columns: Sequence[Column[Any]], others: OtherColumns | None = None) -> None:
        self.columns = columns
        self._others = others
        self._by_heading = {
            folded(heading) or heading: column
            for column in columns
            for heading in (column.name, *column.aliases, *column.vague_aliases)
        }
        self._vague = {folded(heading) for column in columns for heading in column.vague_aliases}

    def _column(self, heading: str) -> Column[Any] | None:
        return self._by_heading.get(folded(heading) or heading)

    def count_in(self, line: Line) -> int:
        return len({self._column(cell_text(cell)) for cell in set(line.cells)} - {None})

    def score(self, lines: Sequence[Line]) -> int:
        return max(map(self.count_in, lines[:SEARCHED_LINES]), default=0)

    def find(self, lines: Sequence[Line]) -> int | None:
        """The index of the first line that names the most columns."""
        counts = [self.count_in(line) for line in lines[:SEARCHED_LINES]]
        return counts.index(max(counts)) if any(counts) else None

    def not_found(self, file: str, line: Line) -> Fault:
        names = [column.name for column in self.columns if column.heading_required]
        expected = ", ".join(names or (column.name for column in self.columns))
        return Fault(file, line.number, f"no header was found. Add a row that names: {expected}.")

    def places(
        self, file: str, header: Line
    ) -> tuple[dict[Column[Any], int], list[Fault], list[Fault]]:
        """Each column's cell index, then the header's faults and its warnings."""
        places: dict[Column[Any], int] = {}
        faults, warnings, unknown = [], [], []
        names = set()
        headings = list(map(cell_text, header.cells))
        plainly_named = {self._column(h) for h in headings if folded(h) not in self._vague}
        for index, heading in enumerate(headings):
            if not heading:
                continue
            column = self._column(heading) or (self._others(heading) if self._others else None)
            if column is None or (folded(heading) in self._vague and column in plainly_named):
                unknown.append(heading)
            elif column.name in names:
                cause = "two columns have this heading. Remove or rename one."
                faults.append(Fault(file, header.number, cause, column.name))
            else:
                places[column] = index
                names.add(column.name)

        for column in self.columns:
            if column in places:
                continue
            cause = "this column is missing. Add it to the header."
            if misspelt := _misspelling(column, unknown):
                unknown.remove(misspelt)
                cause = f"this column is missing, and {quoted(misspelt)} is close to it. Rename it."
            # A misspelt optional column would silently take its default.
            if column.heading_required or misspelt:
                faults.append(Fault(file, header.number, cause, column.name))
        for heading in unknown:
            cause = f"the column {quoted(heading)} is not known, and is ignored."
            warnings.append(Fault(file, header.number, cause))
        return places, faults, warnings


def _misspelling(column: Column[Any], headings: Sequence[str]) -> str | None:
    by_fold = {folded(heading): heading for heading in headings}
    close = get_close_matches(folded(column.name), by_fold, 1, MISSPELLING_LIKENESS)
    return by_fold[close[0]] if close else None
