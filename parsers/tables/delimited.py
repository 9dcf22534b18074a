"""CSV and its kin to a sheet."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, compress, islice
from typing import TYPE_CHECKING

from gridsettle.parsers.tables import limits
from gridsettle.parsers.tables.decoding import decode_text
from gridsettle.parsers.tables.grid import Line, Sheet, visible
from gridsettle.parsers.tables.spool import BATCH_ROWS, Spool
from gridsettle.schemas.errors import Fault, InputError

if TYPE_CHECKING:
    from _csv import Reader

# A tie goes to the earlier one: commas also stand inside numbers and names.
DELIMITERS = ("\t", ";", ",", "|")
SAMPLE_LINES = 100
PIECE_CHARACTERS = 2**20
LINE_END = re.compile(r"\r\n?|\n")
EXCEL_HINT = re.compile(r'"?sep=([\t;,|])"?[ \t]*(?=[\r\n])', re.IGNORECASE)
MARKUP = re.compile(r"\s*<(?:\?xml|!doctype|!--|html|head|meta|body|table)", re.IGNORECASE)
# A spreadsheet that took each line for one cell saves it so.
QUOTED_WHOLE = re.compile(r'"((?:[^"]|"")*+)"[;,\t]*\n?')
UNCLOSED = (
    "a quotation mark opens a cell and does not close it. "
    'Close it, and write a quotation mark inside a cell as "".'
)

Score = Callable[[Sequence[Line]], int]


class TooLargeError(InputError):
    """The text is past a limit of the reader, whatever table it was meant to be."""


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
    rows, has_spaces = _rows(file, text[hint.end() :] if hint else text), _has_spaces(text)
    if _are_quoted_whole(rows[:SAMPLE_LINES], score):
        rows = Spool(map(_unquoted, rows)).or_list()
    delimiter = hint[1] if hint else _best_delimiter(rows, score)[0]
    unsplit: list[int] = []
    lines = (
        _split_at_once(rows, delimiter, has_spaces)
        or Spool(_split(rows, delimiter, unsplit), Line._make).or_list()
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


def _rows(file: str, text: str) -> Sequence[str]:
    """The text's lines, once they are known to be within the limits."""

    def refusal(line: int, excess: str) -> InputError:
        return TooLargeError([Fault(file, line, f"{excess}. Split the table, or check the file.")])

    if max(text.count("\n"), text.count("\r")) > limits.MAX_LINES:
        raise refusal(limits.MAX_LINES + 1, f"the file has over {limits.MAX_LINES:,} lines")
    rows = Spool(chain.from_iterable(io.StringIO(own, newline=None) for own in _pieces(text)))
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
    return rows.or_list()


def _pieces(text: str) -> Iterator[str]:
    """Cut the text between lines, as `StringIO` takes four bytes for a character."""
    start = 0
    while start < len(text):
        line_end = LINE_END.search(text, start + PIECE_CHARACTERS)
        end = line_end.end() if line_end else len(text)
        yield text[start:end]
        start = end


def _why_unsplit(row: str) -> str:
    if len(row) > csv.field_size_limit() and not row.count('"') % 2:
        return f"a cell has over {csv.field_size_limit():,} characters. Shorten it."
    return UNCLOSED


def _has_spaces(text: str) -> bool:
    return not text.isascii() or any(space in text for space in " \t\v\f\x1c\x1d\x1e\x1f")


def _split_at_once(rows: Sequence[str], delimiter: str, trim: bool) -> Sequence[Line] | None:
    """For the usual file, where every line is one well-formed row."""
    reader, lines, count = _reader(rows, delimiter), Spool[Line](make=Line._make), 0
    trimmed = ([cell.strip() for cell in cells] for cells in reader) if trim else reader
    try:
        while records := list(islice(trimmed, BATCH_ROWS)):
            if len(rows) > BATCH_ROWS:
                _share_cells(records)
            lines.extend(
                map(Line._make, compress(enumerate(records, count + 1), map(any, records)))
            )
            count += len(records)
    except csv.Error:
        return None
    return lines.or_list() if count == len(rows) else None


def _share_cells(records: Iterable[list[str]]) -> None:
    """Keep one copy of each text, as a large table repeats its names, times and figures."""
    known: dict[str, str] = {}
    for cells in records:
        cells[:] = map(known.setdefault, cells, cells)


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
