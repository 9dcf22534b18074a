"""Tables as an XLSX workbook. The same content gives the same bytes."""

import io
import re
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from decimal import Decimal
from functools import cache
from typing import Any

import xlsxwriter  # type: ignore[import-untyped]

from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.market_time import MOSCOW
from gridsettle.schemas.table import Cell, Table

# In place of the clock, which would make every copy differ.
CREATED = datetime(2000, 1, 1, tzinfo=UTC)

# Excel's own limits.
MOST_ROWS = 1_048_576
LONGEST_TEXT = 32_767
LONGEST_SHEET_NAME = 31
LONGEST_FOOTER = 200

# Widths are in characters, heights in points.
NARROWEST, WIDEST, WIDEST_UNWRAPPED_HEADING = 8, 50, 16
PORTRAIT_WIDTH, NARROWEST_PROSE = 95, 60
LINE_HEIGHT = 15
A4 = 9

GRID = {"border": 1, "border_color": "#BFBFBF", "valign": "vcenter"}
HEADING = GRID | {"bold": True, "bg_color": "#E8ECF1", "align": "center"}
TOTAL = GRID | {"bold": True, "bg_color": "#F5F6F8"}

Style = Callable[..., Any]


@dataclass(frozen=True)
class Sheet:
    name: str
    table: Table
    title: Sequence[str] = ()  # lines above the table; the first is its heading
    totals: Sequence[Sequence[Cell]] = ()  # rows as wide as the table's
    notes: Sequence[str] = ()  # lines below it
    footer: str = ""  # on every printed page, beside its number
    aligns_places: bool = True  # a column shows as many decimal places as its finest number has


def workbook_bytes(sheets: Sequence[Sheet]) -> bytes:
    """Times are shown in Moscow time."""
    stream = io.BytesIO()
    book = xlsxwriter.Workbook(stream, {"in_memory": True})
    book.set_properties({"created": CREATED})
    style = cache(lambda **properties: book.add_format(properties))
    taken: set[str] = set()
    for sheet in sheets:
        _fill(book.add_worksheet(_tab_name(sheet.name, taken)), sheet, style)
    book.close()
    return stream.getvalue()


def _fill(tab: Any, sheet: Sheet, style: Style) -> None:
    headings = sheet.table.columns
    rows = [*sheet.table.rows, *sheet.totals]
    header_at = len(sheet.title) + bool(sheet.title)
    notes_at = header_at + len(rows) + 2
    if notes_at + len(sheet.notes) > MOST_ROWS:
        raise GridsettleError(f"{sheet.name}: {len(rows)} rows do not fit a sheet. Take it as CSV.")
    columns = [[row[at] for row in rows] for at in range(len(headings))]
    places = [_places(cells) for cells in columns]
    widths = list(map(_width, headings, columns, places))
    for at, width in enumerate(widths):
        tab.set_column(at, at, width)

    for at, line in enumerate(sheet.title):
        _write_prose(tab, at, line, widths, style, is_heading=at == 0)
    for at, row in enumerate([headings, *rows]):
        look = HEADING if at == 0 else GRID if at <= len(sheet.table.rows) else TOTAL
        for column, cell in enumerate(row):
            shown_places = places[column] if sheet.aligns_places else _places([cell])
            _write(tab, header_at + at, column, cell, shown_places, style, look)
        if (lines := max(map(_line_count, row, widths))) > 1:
            tab.set_row(header_at + at, lines * LINE_HEIGHT)
    for at, line in enumerate(sheet.notes, notes_at):
        _write_prose(tab, at, line, widths, style)

    tab.freeze_panes(header_at + 1, 0)
    tab.hide_gridlines(2)
    tab.ignore_errors({"number_stored_as_text": f"A1:XFD{MOST_ROWS}"})
    _set_up_printing(tab, header_at, sum(widths), sheet.footer)


def _write(
    tab: Any, row: int, column: int, cell: Cell, places: int, style: Style, look: dict[str, Any]
) -> None:
    match cell:
        case None | "":
            tab.write_blank(row, column, None, style(**look))
        case str():
            # The text format keeps "=1+1" from turning into a formula once the cell is edited.
            _write_text(tab, row, column, cell, style(**look, num_format="@", text_wrap=True))
        case datetime():
            moment = cell.astimezone(MOSCOW).replace(tzinfo=None)
            tab.write_datetime(row, column, moment, style(**look, num_format="dd.mm.yyyy hh:mm:ss"))
        case date():
            tab.write_datetime(row, column, cell, style(**look, num_format="dd.mm.yyyy"))
        case Decimal():
            digits = f"#,##0.{'0' * places}".rstrip(".")
            tab.write_number(row, column, cell, style(**look, num_format=digits))
        case _:
            tab.write_number(row, column, int(cell), style(**look, num_format="0"))


def _write_text(tab: Any, row: int, column: int, text: str, look: Any) -> None:
    if len(text) > LONGEST_TEXT:
        text = f"{text[: LONGEST_TEXT - 1]}…"
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for its own markup, and store it unescaped.
        tab.write_rich_string(row, column, text[:1], text[1:2], text[2:], look)
    else:
        tab.write_string(row, column, text, look)


def _write_prose(
    tab: Any, row: int, text: str, widths: Sequence[int], style: Style, is_heading: bool = False
) -> None:
    """Across the table, or further if that is narrow. Excel fits no merged row's height itself."""
    if not text:
        return
    spanned = list(widths)
    while sum(spanned) < NARROWEST_PROSE or len(spanned) < 2:
        spanned.append(NARROWEST)
    size = 14 if is_heading else 11
    look = style(bold=is_heading, font_size=size, num_format="@", text_wrap=True, valign="top")
    tab.merge_range(row, 0, row, len(spanned) - 1, "", look)
    _write_text(tab, row, 0, text, look)
    tab.set_row(row, _line_count(text, sum(spanned) * 11 // size) * (size + 5))


def _set_up_printing(tab: Any, header_at: int, width: int, footer: str) -> None:
    tab.set_paper(A4)
    if width > PORTRAIT_WIDTH:
        tab.set_landscape()
    tab.set_margins(left=0.6, right=0.4, top=0.6, bottom=0.8)
    tab.fit_to_pages(1, 0)
    tab.repeat_rows(header_at)
    # In a footer, & starts a command.
    plain = " ".join(footer.split()).replace("&", "&&")[:LONGEST_FOOTER].rstrip("&")
    tab.set_footer(f"&L&8 {plain}&R&8 &P / &N")


def _places(cells: Sequence[Cell]) -> int:
    exponents = (cell.as_tuple().exponent for cell in cells if isinstance(cell, Decimal))
    return max([0, *(-int(exponent) for exponent in exponents)])


def _width(heading: str, cells: Sequence[Cell], places: int) -> int:
    def length(cell: Cell) -> int:
        match cell:
            case str():
                return min(len(cell), WIDEST)
            case Decimal():
                return len(f"{cell:,.{places}f}")
            case datetime():
                return len("31.12.2000 00:00:00")
        return len(str(cell))

    longest_word = max(map(len, heading.split()), default=0)
    least = max(NARROWEST, longest_word, min(len(heading), WIDEST_UNWRAPPED_HEADING))
    return max([least, *map(length, cells)]) + 3


def _line_count(cell: Cell, width: int) -> int:
    if not isinstance(cell, str) or (len(cell) <= width - 3 and "\n" not in cell):
        return 1
    return sum(len(textwrap.wrap(line, width - 3)) or 1 for line in cell.splitlines())


def _tab_name(name: str, taken: set[str]) -> str:
    stem = re.sub(r"[\[\]:*?/\\\x00-\x1f]", "_", name)[:LONGEST_SHEET_NAME].strip("' ") or "Sheet"
    candidate, copy = stem, 1
    while candidate.lower() in taken:
        copy += 1
        candidate = f"{stem[: LONGEST_SHEET_NAME - len(str(copy)) - 3]} ({copy})"
    taken.add(candidate.lower())
    return candidate
