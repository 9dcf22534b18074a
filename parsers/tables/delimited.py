"""CSV and its kin to a sheet."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import compress, islice
from typing import TYPE_CHECKING

from gridsettle.parsers.tables import limits
from gridsettle.parsers.tables.decoding import decode_text
from gridsettle.parsers.tables.grid import Line, Sheet, visible
from gridsettle.schemas.errors import Fault, InputError

if TYPE_CHECKING:
    from _csv import Reader

# A tie goes to the earlier one: commas also stand inside numbers and names.
DELIMITERS = ("\t", ";", ",", "|")
SAMPLE_LINES = 100
EXCEL_HINT = re.compile(r'"?sep=([\t;,|])"?[ \t]*(?=[\r\n])', re.IGNORECASE)
MARKUP = re.compile(r"\s*<(?:\?xml|!doctype|!--|html|head|meta|body|table)", re.IGNORECASE)
# A spreadsheet that took each line for one cell saves it so.
QUOTED_WHOLE = re.compile(r'"((?:[^"]|"")*+)"[;,\t]*\n?')
UNCLOSED = (
    "a quotation mark opens a cell and does not close it. "
    'Close it, and write a quotation mark inside a cell as "".'
)

Score = Callable[[Sequence[Line]], int]


def evenness(lines: Sequence[Line]) -> int:
    """How many lines split into the same number of cells."""
    widths = Counter(len(line.cells) for line in lines if len(line.cells) > 1)
    return max(widths.values(), default=0)


def read_delimited(file: str, content: bytes, score: Score = evenness) -> Sheet:
    """The delimiter is the one under which the first lines score highest."""
    text, warnings = decode_text(file, content)
    if MARKUP.match(text):
        from gridsettle.parsers.tables.web_pages import read_page

        return read_page(file, text, warnings)
    text = visible(text)
    # A line end that was translated twice is no empty line.
    if "\r\r\n" in text and text.count("\r\r\n") == text.count("\n"):
        text = text.replace("\r\r\n", "\n")
    hint = EXCEL_HINT.match(text)
    rows = _rows(file, text[hint.end() :] if hint else text)
    if _are_quoted_whole(rows[:SAMPLE_LINES], score):
        rows = list(map(_unquoted, rows))
    delimiter = hint[1] if hint else _best_delimiter(rows, score)[0]
    unsplit: list[int] = []
    lines = _split_at_once(rows, delimiter, _has_spaces(text)) or list(
        _split(rows, delimiter, unsplit)
    )
    if unsplit:
        raise InputError(Fault(file, n, _why_unsplit(rows[n - 1])) for n in unsplit)
    return Sheet(file, "", lines, delimiter, warnings=warnings)


def _best_delimiter(rows: Sequence[str], score: Score) -> tuple[str, int]:
    scores = {
        delimiter: score(list(islice(_split(rows, delimiter, []), SAMPLE_LINES)))
        for delimiter in DELIMITERS
    }
    return max(scores.items(), key=lambda pair: pair[1])


def _are_quoted_whole(rows: Sequence[str], score: Score) -> bool:
    """Tell whether most rows are one quoted cell, and make a better table without the quotes."""
    filled = [row for row in rows if row.strip()]
    if 2 * sum(map(bool, map(QUOTED_WHOLE.fullmatch, filled))) <= len(filled):
        return False
    unquoted = list(map(_unquoted, filled))
    delimiter, merit = _best_delimiter(unquoted, score)
    gain = merit - _best_delimiter(filled, score)[1]
    return gain > 0 or (gain == 0 and delimiter in unquoted[0] and unquoted[0] != filled[0])


def _unquoted(row: str) -> str:
    whole = QUOTED_WHOLE.fullmatch(row)
    return whole[1].replace('""', '"') + "\n" if whole else row


def _rows(file: str, text: str) -> list[str]:
    """The text's lines, once they are known to be within the limits."""

    def refusal(line: int, excess: str) -> InputError:
        return InputError([Fault(file, line, f"{excess}. Split the table, or check the file.")])

    if max(text.count("\n"), text.count("\r")) > limits.MAX_LINES:
        raise refusal(limits.MAX_LINES + 1, f"the file has over {limits.MAX_LINES:,} lines")
    rows = io.StringIO(text, newline=None).readlines()
    # No shorter line can pass any of the limits.
    harmless = min(limits.MAX_COLUMNS, limits.MAX_TEXT_CELLS // (len(rows) or 1))
    for number, row in compress(enumerate(rows, 1), map(harmless.__le__, map(len, rows))):
        if len(row) > limits.MAX_LINE_CHARACTERS:
            raise refusal(number, f"the line has over {limits.MAX_LINE_CHARACTERS:,} characters")
        width = max(map(row.count, DELIMITERS)) + 1
        if width > limits.MAX_COLUMNS:
            raise refusal(number, f"the line has over {limits.MAX_COLUMNS:,} cells")
        if width * len(rows) > limits.MAX_TEXT_CELLS:
            raise refusal(number, f"the table spans over {limits.MAX_TEXT_CELLS:,} cells")
    return rows


def _why_unsplit(row: str) -> str:
    if len(row) > csv.field_size_limit() and not row.count('"') % 2:
        return f"a cell has over {csv.field_size_limit():,} characters. Shorten it."
    return UNCLOSED


def _has_spaces(text: str) -> bool:
    return not text.isascii() or any(space in text for space in " \t\v\f\x1c\x1d\x1e\x1f")


def _split_at_once(rows: Sequence[str], delimiter: str, trim: bool) -> list[Line] | None:
    """For the usual file, where every line is one well-formed row."""
    try:
        reader = _reader(rows, delimiter)
        records = [[cell.strip() for cell in cells] for cells in reader] if trim else list(reader)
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
