"""CSV and its kin to a sheet."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import compress, islice
from typing import TYPE_CHECKING

from gridsettle.parsers.tables.decoding import decode_text
from gridsettle.parsers.tables.grid import Line, Sheet
from gridsettle.schemas.errors import Fault, InputError

if TYPE_CHECKING:
    from _csv import Reader

# A tie goes to the earlier one: commas also stand inside numbers and names.
DELIMITERS = ("\t", ";", ",", "|")
SAMPLE_LINES = 100
EXCEL_HINT = re.compile(r'"?sep=([\t;,|])"?[ \t]*(?=[\r\n])', re.IGNORECASE)
MARKUP = re.compile(r"\s*<(?:\?xml|!doctype|html|table)", re.IGNORECASE)
INVISIBLE = "\u200b\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2060"

Score = Callable[[Sequence[Line]], int]


def evenness(lines: Sequence[Line]) -> int:
    """How many lines split into the same number of cells."""
    widths = Counter(len(line.cells) for line in lines if len(line.cells) > 1)
    return max(widths.values(), default=0)


def read_delimited(file: str, content: bytes, score: Score = evenness) -> Sheet:
    """The delimiter is the one under which the first lines score highest."""
    text, warnings = decode_text(file, content)
    if MARKUP.match(text):
        cause = "this is XML or a web page, not a table. Save it as CSV or XLSX."
        raise InputError([Fault(file, None, cause)])
    for mark in INVISIBLE:
        text = text.replace(mark, "")
    hint = EXCEL_HINT.match(text)
    rows = io.StringIO(text[hint.end() :] if hint else text, newline=None).readlines()

    def merit(delimiter: str) -> int:
        return score(list(islice(_split(rows, delimiter, []), SAMPLE_LINES)))

    delimiter = hint[1] if hint else max(DELIMITERS, key=merit)
    unsplit: list[int] = []
    lines = _split_at_once(rows, delimiter) or list(_split(rows, delimiter, unsplit))
    if unsplit:
        cause = (
            "a quotation mark opens a cell and does not close it, or the cell is too long. "
            'Close it, and write a quotation mark inside a cell as "".'
        )
        raise InputError(Fault(file, number, cause) for number in unsplit)
    return Sheet(file, "", lines, delimiter, warnings=warnings)


def _split_at_once(rows: Sequence[str], delimiter: str) -> list[Line] | None:
    """For the usual file, where every line is one well-formed row."""
    try:
        records = [list(map(str.strip, cells)) for cells in _reader(rows, delimiter)]
    except csv.Error:
        return None
    if len(records) < len(rows):
        return None
    return list(map(Line._make, compress(enumerate(records, 1), map(any, records))))


def _reader(rows: Sequence[str], delimiter: str) -> "Reader":
    # Strict, because an unclosed quotation mark would silently swallow the rows below it.
    return csv.reader(rows, delimiter=delimiter, skipinitialspace=True, strict=True)


def _split(rows: Sequence[str], delimiter: str, unsplit: list[int]) -> Iterator[Line]:
    reader = _reader(rows, delimiter)
    done = 0
    while done < len(rows):
        number = done + 1
        try:
            cells = next(reader)
        except csv.Error:
            row = rows[done]
            if reader.line_num > number or row.count('"') % 2 or len(row) > csv.field_size_limit():
                unsplit.append(number)
                cells = []
            else:
                # Typed by hand, and harmless within one line: "Ромашка" ООО
                cells = next(csv.reader([row], delimiter=delimiter, skipinitialspace=True))
        done = reader.line_num
        cells = list(map(str.strip, cells))
        if any(cells):
            yield Line(number, cells)
