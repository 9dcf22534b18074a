"""The tables of a web page as one sheet. Nothing is fetched, and no script is run."""

import re
from collections.abc import Iterator, Sequence
from typing import cast

from lxml import etree

from gridsettle.parsers.tables import limits
from gridsettle.parsers.tables.grid import Cell, Line, Sheet, visible
from gridsettle.schemas.errors import Fault, InputError

Element = etree._Element

TITLES = ("h1", "h2", "h3", "h4", "caption", "p")
SPAN = re.compile(r"[1-9][0-9]{0,2}")
NO_TABLE = "this is XML or a web page that holds no table. Save the table as CSV or XLSX."
# The parser closes whatever is open, so a value cut off after its first digit would pass.
CUT_OFF = re.compile(r"<t[dh]\b[^<>]*>[^<>]*\Z", re.IGNORECASE)


def read_page(file: str, text: str, warnings: Sequence[Fault]) -> Sheet:
    """Give each row a line of the sheet, and likewise each heading or paragraph around them."""
    parser = etree.HTMLParser(encoding="utf-8", remove_comments=True, no_network=True)
    root = etree.fromstring(text.encode(errors="replace"), parser)
    if root is None or root.find(".//tr") is None:
        raise InputError([Fault(file, None, NO_TABLE)])
    if CUT_OFF.search(text[-1000:]) or parser.error_log.filter_from_fatals():
        cause = "the page is cut short or damaged. Save it again."
        raise InputError([Fault(file, text.count("\n") + 1, cause)])
    etree.strip_elements(root, "script", "style", with_tail=False)
    for line_break in root.iter("br"):
        line_break.text = " "

    lines: list[Line] = []
    merged: dict[tuple[int, int], Cell] = {}
    spanning: dict[int, tuple[int, str]] = {}
    number = cell_count = 0
    for element in _rows_and_titles(root):
        # Rows that share a line of the file still need a number each.
        number = max(number + 1, cast("int | None", element.sourceline) or 0)
        cells = [_text(element)]
        if element.tag == "tr":
            merged |= {(number, place): above for place, (_, above) in spanning.items() if above}
            cells, spanning = _cells(element, spanning)
        cell_count += len(cells)
        if cell_count > limits.MAX_WORKBOOK_CELLS:
            cause = f"the page has over {limits.MAX_WORKBOOK_CELLS:,} cells. Split it."
            raise InputError([Fault(file, number, cause)])
        if any(cells):
            lines.append(Line(number, cells))
    return Sheet(file, "", lines, merged=merged, warnings=warnings)


def _rows_and_titles(root: Element) -> Iterator[Element]:
    """Leave out the rows that only frame another table."""
    for element in root.iter("tr", *TITLES):
        if element.find(".//tr") is None:
            row = next(element.iterancestors("tr"), None)
            if row is None or row.find(".//tr") is not None:
                yield element


def _cells(
    row: Element, above: dict[int, tuple[int, str]]
) -> tuple[list[str], dict[int, tuple[int, str]]]:
    """Return the row's cells and, by place, the rows left to each cell that spans further down."""
    cells: list[str] = []
    below = {place: (left - 1, text) for place, (left, text) in above.items() if left > 1}
    for cell in row.iter("td", "th"):
        while len(cells) in above:
            cells.append("")
        if len(cells) > limits.MAX_COLUMNS:
            break
        own = [_text(cell), *[""] * (_span(cell, "colspan") - 1)]
        if rows := _span(cell, "rowspan") - 1:
            below |= {place: (rows, text) for place, text in enumerate(own, len(cells))}
        cells += own
    return cells, below


def _span(cell: Element, name: str) -> int:
    stated = cell.get(name)
    return int(stated) if stated and SPAN.fullmatch(stated) else 1


def _text(element: Element) -> str:
    text = "".join(map(str, element.itertext())) if len(element) else element.text or ""
    return " ".join(visible(text).split())
