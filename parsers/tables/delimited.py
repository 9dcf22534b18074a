"""CSV and its kin to a sheet."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from gridsettle.parsers.tables.decoding import decode_text
from gridsettle.parsers.tables.grid import Line, Sheet
from gridsettle.schemas.errors import Fault, InputError

# A tie goes to the earlier one: commas also stand inside numbers and names.
DELIMITERS = ("\t", ";", ",", "|")
SAMPLE_LINES = 100
EXCEL_HINT = re.compile(r'"?sep=([\t;,|])"?[ \t]*(?=[\r\n])', re.IGNORECASE)
MARKUP = re.compile(r"\s*<(?:\?xml|!doctype|html|table)", re.IGNORECASE)
INVISIBLE = re.compile("[\u200b\u200e\u200f\u202a-\u202e\u2060]")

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
    text = INVISIBLE.sub("", text)
    hint = EXCEL_HINT.match(text)
    rows = io.StringIO(text[hint.end() :] if hint else text, newline=None).readlines()

    def merit(delimiter: str) -> int:
        return score(list(islice(_split(rows, delimiter, []), SAMPLE_LINES)))

    delimiter = hint[1] if hint else max(DELIMITERS, key=merit)
    unsplit: list[int] = []
    lines = list(_split(rows, delimiter, unsplit))
    if unsplit:
        cause = (
            "a quotation mark opens a cell and does not close it, or the cell is too long. "
            'Close it, and write a quotation mark inside a cell as "".'
        )
        raise InputError(Fault(file, number, cause) for number in unsplit)
    return Sheet(file, "", lines, delimiter, warnings=warnings)


def _split(rows: Sequence[str], delimiter: str, unsplit: list[int]) -> Iterator[Line]:
    # Strict, because an unclosed quotation mark would silently swallow the rows below it.
    reader = csv.reader(rows, delimiter=delimiter, skipinitialspace=True, strict=True)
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
