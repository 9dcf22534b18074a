"""A table on a page. Each can be filtered, paged, and downloaded as CSV or XLSX."""

import io
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Any, NamedTuple

from django.http import HttpResponse, QueryDict
from django.utils.http import content_disposition_header

from gridsettle.api.viewing import Page
from gridsettle.portal.links import link_of, url
from gridsettle.portal.words import CODE_COLUMNS, TONES, word
from gridsettle.reports.html.page import heading, shown
from gridsettle.reports.text_tables import cell_text, write_csv
from gridsettle.reports.translation import say
from gridsettle.schemas.errors import NotAllowedError
from gridsettle.schemas.table import Table

PAGE_ROWS = 50
MOST_DOWNLOADED_ROWS = 200_000
LONGEST_SEARCH = 100
HASH_SHOWN = 10

Fetch = Callable[[str, int, int], Page]  # by search, limit and offset


class Download(Exception):
    """Ends the making of a page, as one of its tables was asked for as a file."""

    def __init__(self, response: HttpResponse) -> None:
        self.response = response


class Piece(NamedTuple):
    """A cell's text, with where it leads and its tone."""

    text: str
    href: str | None = None
    tone: str | None = None


@dataclass(frozen=True)
class Listing:
    """One page of a table. `key` tells it from the page's other tables in the address."""

    key: str
    query: QueryDict
    table: Table
    total: int
    offset: int
    search: str
    size: int
    context: Mapping[str, object]  # what holds for every row, such as the month
    hidden: tuple[str, ...]

    @property
    def columns(self) -> list[tuple[str, bool]]:
        """Each heading, and whether its column holds numbers."""
        return [
            (heading(column), any(type(row[at]) in (int, Decimal) for row in self.table.rows))
            for at, column in enumerate(self.table.columns)
            if column not in self.hidden
        ]

    def rows(self) -> Iterator[list[list[Piece]]]:
        """Yield each row's cells."""
        for record in self.table.records():
            row = {**self.context, **record}
            yield [_pieces(row, column) for column in record if column not in self.hidden]

    def address(self, **changes: object) -> str:
        """Return the page's query, with this table's part of it changed."""
        query = self.query.copy()
        for name, value in changes.items():
            query[f"{self.key}-{name}"] = str(value)
        return f"?{query.urlencode()}"

    @property
    def other_fields(self) -> list[tuple[str, str]]:
        """The rest of the query, which a new filter must keep."""
        return [item for item in self.query.items() if not item[0].startswith(f"{self.key}-")]


def listing(
    query: QueryDict,
    key: str,
    fetch: Fetch,
    size: int = PAGE_ROWS,
    hidden: tuple[str, ...] = (),
    **context: object,
) -> Listing:
    """Return the part of a table that the address asks for, or raise its `Download`."""
    search = query.get(f"{key}-q", "")[:LONGEST_SEARCH].replace("\0", "")
    if (form := query.get(f"{key}-as")) in ("csv", "xlsx"):
        if fetch(search, 1, 0).total > MOST_DOWNLOADED_ROWS:
            raise NotAllowedError("There are too many rows for one file. Narrow the table first.")
        raise Download(_as_file(key, fetch(search, MOST_DOWNLOADED_ROWS, 0).table, form))
    start = query.get(f"{key}-from", "")
    offset = int(start) if start.isdecimal() and len(start) < 10 else 0
    table, total = fetch(search, size, offset)
    return Listing(key, query, table, total, offset, search, size, context, hidden)


def attachment(name: str, content: bytes) -> HttpResponse:
    """Return a file that a browser saves, and never opens as a page of ours."""
    response = HttpResponse(content, content_type="application/octet-stream")
    safe = "".join(sign if sign.isprintable() else "_" for sign in name)
    response.headers["Content-Disposition"] = content_disposition_header(True, safe)
    return response


def _as_file(name: str, table: Table, form: str) -> HttpResponse:
    if form == "xlsx":
        from gridsettle.reports.workbooks import Sheet, workbook_bytes

        headed = Table([heading(column) for column in table.columns], table.rows)
        return attachment(f"{name}.xlsx", workbook_bytes([Sheet(name, headed)]))
    text = io.StringIO()
    write_csv(table, text)
    # Without the mark, Excel misreads Cyrillic.
    return attachment(f"{name}.csv", text.getvalue().encode("utf-8-sig"))


def _pieces(row: Mapping[str, Any], column: str) -> list[Piece]:
    cell = row[column]
    if cell is None:
        return [Piece(shown(None))]
    if column == "sha256":
        is_file = "version" not in row
        return [Piece(h[:HASH_SHOWN], url("message", h) if is_file else None) for h in cell.split()]
    if isinstance(cell, str) and (
        column in CODE_COLUMNS or (column == "reason" and "ready" in row)
    ):
        return [Piece(word(cell), tone=TONES.get(cell))]
    if column == "code" and "sum_at_stake" in row:
        return [Piece(say(cell), tone="warning")]
    if column in ("stands", "met", "ready", "enough") and cell is False:
        return [Piece(shown(cell), tone="bad")]
    if isinstance(cell, datetime) and cell.tzname() == "market":
        return [Piece(cell_text(cell).replace("T", " "))]
    return [Piece(shown(cell), link_of(row, column))]
