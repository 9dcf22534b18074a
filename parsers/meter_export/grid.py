"""Finds an export's rows and headings. Meters share no headings, so the dates show the way."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from gridsettle.parsers.meter_export.units import is_unit
from gridsettle.parsers.tables import Cell, Sheet, read_sheets
from gridsettle.parsers.tables.body import body_lines, overflows, without_totals
from gridsettle.parsers.tables.dates import Order, read_when
from gridsettle.parsers.tables.grid import Line, cell_text, quoted
from gridsettle.parsers.tables.numbers import DASHES
from gridsettle.parsers.tables.words import folded
from gridsettle.schemas.errors import Fault, InputError

SAMPLE_LINES = 200
BARE_NUMBER = re.compile(r"[0-9]+(?:[.,][0-9]+)?")
CLOCK = r"\d\d?:\d\d(?::\d\d)?(?: ?[ap]\.?m\.?)?"
# With no spaces, 00:00-03:00 after a date is a time and its offset.
DATED_RANGE = re.compile(rf"(.{{6,40}}[ T]{CLOCK}) - ({CLOCK})", re.IGNORECASE)


@dataclass(frozen=True)
class Grid:
    sheet: Sheet
    header_line: int | None
    headings: Sequence[str]
    lines: Sequence[Line]
    date_index: int
    warnings: Sequence[Fault]

    def refusal(self, cause: str) -> InputError:
        return InputError([Fault(self.sheet.file, self.header_line, cause)])

    def cells(self, index: int) -> list[Cell]:
        return [line.cell(index) for line in self.lines]

    def mostly(self, index: int, test: Callable[[Cell], bool]) -> bool:
        """Whether most of the column's first filled cells pass."""
        sample = [cell for cell in self.cells(index) if cell != ""][:SAMPLE_LINES]
        return 2 * sum(map(test, sample)) > len(sample)

    def listed(self, indexes: Sequence[int]) -> str:
        return ", ".join(f"{index + 1} {quoted(self.headings[index])}" for index in indexes)

    def index_of(self, name: str) -> int:
        """By exact heading, then by loose heading, then by number. A+ and A- are loosely alike."""
        everything = range(len(self.headings))
        found = [i for i in everything if self.headings[i] == name] or [
            i for i in everything if _loosely(self.headings[i]) == _loosely(name)
        ]
        found = found or [i for i in everything if str(i + 1) == name]
        if len(found) != 1:
            how_many = "several columns are" if found else "no column is"
            raise self.refusal(
                f"{how_many} called {quoted(name)}. "
                f"Give a heading or a number from: {self.listed(found or everything)}."
            )
        return found[0]


def read_grid(file: str, content: bytes, sheet_name: str | None) -> Grid:
    sheet, date_index = _dated_sheet(file, read_sheets(file, content), sheet_name)
    header_index = _header_index(sheet.lines, date_index)
    if header_index is None:
        header, lines = None, list(sheet.lines)
        headings = [""] * Counter(len(line.cells) for line in lines).most_common(1)[0][0]
    else:
        header, lines = sheet.lines[header_index], body_lines(sheet, header_index)
        headings = _headings(sheet.lines, header_index)
    lines, ignored = without_totals(file, lines)
    ignored += [
        Fault(file, line.number, "this line looks like a row, but is above the header: ignored.")
        for line in sheet.lines[: header_index or 0]
        if is_date(line.cell(date_index)) and not _are_words(line)
    ]
    if shifted := overflows(sheet, Line(0, headings), lines):
        raise InputError(shifted)
    named = [heading or f"column {number}" for number, heading in enumerate(headings, 1)]
    header_line = header.number if header else None
    return Grid(sheet, header_line, named, lines, date_index, [*sheet.warnings, *ignored])


def split_range(cell: Cell) -> tuple[Cell, str | None]:
    """A date and time, and the time of day that ends its interval, if the cell names one."""
    parts = DATED_RANGE.fullmatch(cell.translate(DASHES)) if isinstance(cell, str) else None
    return (parts[1], parts[2]) if parts else (cell, None)


def is_date(cell: Cell) -> bool:
    try:
        when = read_when(split_range(cell)[0], frozenset({Order.DAY_FIRST}))
    except ValueError:
        return False
    return when.year > 1900  # else it is Excel's 24:00


def is_written_date(cell: Cell) -> bool:
    """43466 may be Excel's number for a day, but is more often an amount."""
    return not BARE_NUMBER.fullmatch(cell_text(cell)) and is_date(cell)


def _loosely(heading: str) -> tuple[str, bool, bool]:
    return folded(heading), "+" in heading, bool(re.search(r"-(?!\w)", heading))


def _dated_sheet(file: str, sheets: Sequence[Sheet], name: str | None) -> tuple[Sheet, int]:
    if name is not None and sheets and sheets[0].name:
        names = ", ".join(quoted(sheet.name) for sheet in sheets)
        sheets = [sheet for sheet in sheets if sheet.name.casefold() == name.casefold()]
        if not sheets:
            cause = f"no sheet is called {quoted(name)}. Give --sheet one of: {names}."
            raise InputError([Fault(file, None, cause)])
    dated = [(sheet, i) for sheet in sheets if (i := _date_index(sheet.lines)) is not None]
    dated = [pair for pair in dated if not pair[0].hidden] or dated
    if len(dated) == 1:
        return dated[0]
    cause = "no column of dates was found. An export has a row for each interval, with its date."
    if dated:
        names = ", ".join(quoted(sheet.name) for sheet, _ in dated)
        cause = f"several sheets hold dates: {names}. Choose one with --sheet."
    raise InputError([Fault(file, None, cause)])


def _date_index(lines: Sequence[Line]) -> int | None:
    for test in (is_written_date, is_date):
        counts = Counter(
            index
            for line in lines[:SAMPLE_LINES]
            for index, cell in enumerate(line.cells)
            if test(cell)
        )
        if counts:
            return max(sorted(counts), key=counts.__getitem__)
    return None


def _header_index(lines: Sequence[Line], date_index: int) -> int | None:
    """The last line of words above the rows. A title may hold a date too, but no rows follow it."""

    def is_row(line: Line) -> bool:
        cell = cell_text(line.cell(date_index))
        if cell:
            return cell[0].isdigit() or is_date(cell)
        return any(cell_text(other)[:1].isdigit() and ":" in str(other) for other in line.cells)

    rows = [is_row(line) for line in lines[:SAMPLE_LINES]]
    runs = (
        i for length in (3, 2, 1) for i in range(len(rows)) if sum(rows[i : i + length]) == length
    )
    first = next(runs, 0)
    above = [i for i in range(first) if len(lines[i].cells) > 1 or i == 0]
    worded = [i for i in above if _are_words(lines[i])]
    return max(worded or above, default=None)


def _are_words(line: Line) -> bool:
    """A heading may be a point's code, which is longer than any amount."""
    texts = [cell_text(cell) for cell in line.cells if cell != ""]
    has_amount = any(BARE_NUMBER.fullmatch(text) and len(text) < 10 for text in texts)
    return not has_amount and not texts[0].startswith("# ")


def _headings(lines: Sequence[Line], header_index: int) -> list[str]:
    """A row of units belongs to the headings above it."""
    own = [cell_text(cell) for cell in lines[header_index].cells]
    if header_index and all(is_unit(text) for text in own if text):
        upper = lines[header_index - 1]
        width = max(len(own), len(upper.cells))
        return [
            f"{cell_text(upper.cell(i))} {lines[header_index].cell(i)}".strip()
            for i in range(width)
        ]
    return own
