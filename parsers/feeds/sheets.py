"""What the readers of feeds share: their findings, columns of figures, and headings."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any
from zoneinfo import ZoneInfo

from gridsettle.parsers.messages.report import Report
from gridsettle.parsers.series.grid import Grid
from gridsettle.parsers.tables import Column, Row, Sheet, Table, columns, scan_sheet
from gridsettle.parsers.tables.dated_rows import dates_by_line
from gridsettle.parsers.tables.grid import Line, cell_text
from gridsettle.parsers.tables.header import SEARCHED_LINES, Headings
from gridsettle.parsers.tables.limits import LARGEST
from gridsettle.parsers.tables.table import said_once
from gridsettle.parsers.tables.words import folded
from gridsettle.schemas.errors import Fault
from gridsettle.schemas.feeds import FeedKind, Placement

Refusal = tuple[str, int, dict[str, str | int]]  # a finding's code, line and facts


@dataclass
class Reading:
    """One file being read."""

    placement: Placement
    kind: FeedKind | None = None
    report: Report = field(default_factory=Report)

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.placement.timezone)

    @property
    def market(self) -> str:
        return self.placement.market or ""

    def rows(self, sheet: Sheet, wanted: Sequence[Column[Any]]) -> list[Row]:
        """Those that could be read whole. The faults of the rest become findings."""
        table = scan_sheet(sheet, wanted)
        self.note(table)
        return table.having(*wanted)

    def note(self, table: Table) -> None:
        """Makes findings of its faults and warnings."""
        self.refuse(table.faults, len(table.rows))
        for warning in table.warnings:
            self.report.add("table-doubt", warning.line, detail=_detail(warning))

    def leave_market(self) -> Placement:
        """For a kind that belongs to no market."""
        self.placement = self.placement._replace(market=None, is_market_named=False)
        return self.placement

    def refuse(self, faults: Iterable[Fault], rows: int | None = None) -> None:
        """Make findings of faults. A cause that spoils all of so many rows is named once."""
        for fault in said_once(list(faults), rows):
            self.report.add("table-fault", fault.line, detail=_detail(fault))

    def refuse_rows(self, refused: Sequence[Refusal], *, is_every_row: bool) -> None:
        """Add each row's finding, or only the first if the same one refuses every row."""
        is_one_cause = is_every_row and len(refused) > 2 and len({own[0] for own in refused}) == 1
        for code, line, facts in refused[:1] if is_one_cause else refused:
            self.report.add(code, line, **facts)
        if is_one_cause:
            self.report.add("more-alike", refused[1][1], code=refused[0][0], count=len(refused) - 1)


def _detail(fault: Fault) -> str:
    if fault.column:
        return f"Column {fault.column}: {fault.cause}"
    return fault.cause[:1].upper() + fault.cause[1:]


def row_dates(table: Table) -> dict[str, list[tuple[object, ...]]]:
    """Return the ledger's table of the rows that are dated, if any is."""
    rows: list[tuple[object, ...]] = [(line, *days) for line, days in dates_by_line(table).items()]
    return {"row_dates": rows} if rows else {}


def figure(name: str, *aliases: str) -> Column[Decimal | None]:
    return columns.decimal(name, *aliases, at_least=-LARGEST, at_most=LARGEST).optional()


def published(name: str, *aliases: str) -> Column[Decimal | None]:
    """A figure from a publisher, who writes NA or the like where there is none."""
    return figure(name, *aliases).or_none_for("na", "n/a", "n/e", "-")


def named_columns(sheet: Sheet, known: Sequence[Column[Any]]) -> tuple[set[Column[Any]], int]:
    """The known columns that the header names, and how many other headings it has."""
    index = Headings(known).find(sheet.lines)
    if index is None:
        return set(), 0
    header = sheet.lines[index]
    named = {column for column in known if Headings([column]).count_in(header)}
    return named, sum(cell != "" for cell in header.cells) - len(named)


def find_heading(sheet: Sheet, pattern: re.Pattern[str]) -> tuple[int, int] | None:
    """The index of the first line with such a cell, and the cell's."""
    for row, line in enumerate(sheet.lines[:SEARCHED_LINES]):
        for place, cell in enumerate(line.cells):
            if pattern.search(cell_text(cell)):
                return row, place
    return None


def place_of(grid: Grid, heading: str) -> int | None:
    """Return the first column with a heading, which is given in small letters with no spaces."""
    return next((at for at, own in enumerate(grid.headings) if folded(own) == heading), None)


def reheaded(sheet: Sheet, header: Line, body: Sequence[Line]) -> Sheet:
    """A publisher's rows under our own headings, for the one table reader."""
    return replace(sheet, lines=[header, *body])
