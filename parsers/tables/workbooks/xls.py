"""Finds the failed formulas of an XLS, which calamine gives as empty cells.

The formats are [MS-CFB], a file system within a file, and [MS-XLS], a stream of records.
"""

import io
import struct
from collections.abc import Iterator

from gridsettle.parsers.tables.workbooks.refusals import DAMAGED, RefusedError

SIGNATURE = b"\xd0\xcf\x11\xe0"

STREAM_NAMES = ("workbook", "book")

BOUND_SHEET, FORMULA, BOOLEAN_OR_ERROR = 0x0085, 0x0006, 0x0205
ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}


def failed_cells(content: bytes) -> dict[int, dict[tuple[int, int], str]]:
    """By the sheet's index, then by row and column, all counted from 0."""
    failures: dict[int, dict[tuple[int, int], str]] = {}
    starts: dict[int, int] = {}
    sheet = -1
    try:
        for position, kind, body in _records(_workbook_stream(content)):
            sheet = starts.get(position, sheet)
            if kind == BOUND_SHEET:
                starts[struct.unpack_from("<I", body)[0]] = len(starts)
            elif (code := _error_code(kind, body)) is not None:
                place = struct.unpack_from("<2H", body)
                failures.setdefault(sheet, {})[place] = ERRORS.get(code, "#N/A")
    except (struct.error, LookupError, ValueError, OSError, OverflowError, RecursionError) as error:
        raise RefusedError(DAMAGED) from error
    return failures


def _error_code(kind: int, body: bytes) -> int | None:
    if kind == BOOLEAN_OR_ERROR and body[7]:
        return body[6]
    # A formula's result is a float, unless it ends in FFFF: then its first byte tells its type.
    if kind == FORMULA and body[12:14] == b"\xff\xff" and body[6] == 2:
        return body[8]
    return None


def _records(stream: bytes) -> Iterator[tuple[int, int, bytes]]:
    position = 0
    while position + 4 <= len(stream):
        kind, length = struct.unpack_from("<2H", stream, position)
        yield position, kind, stream[position + 4 : position + 4 + length]
        position += 4 + length


def _workbook_stream(content: bytes) -> bytes:
    from olefile import OleFileIO

    with OleFileIO(io.BytesIO(content)) as container:
        name = next(filter(container.exists, STREAM_NAMES), STREAM_NAMES[0])
        return bytes(container.openstream(name).read())
