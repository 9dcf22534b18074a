"""Finds the failed formulas of an XLS, which calamine gives as empty cells.

The formats are [MS-CFB], a file system within a file, and [MS-XLS], a stream of records.
"""

import struct
from collections.abc import Iterator, Sequence

from gridsettle.parsers.tables.workbooks.refusals import DAMAGED, RefusedError

SIGNATURE = b"\xd0\xcf\x11\xe0"

STREAM_NAMES = ("workbook", "book")
NO_SECTOR = 0xFFFFFFFA  # and every number above it
ENTRY_BYTES, MINI_SECTOR_BYTES, MINI_STREAM_BYTES = 128, 64, 4096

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
    except (struct.error, LookupError, ValueError) as error:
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
    (shift,) = struct.unpack_from("<H", content, 30)
    directory_start, _, _, mini_table_start = struct.unpack_from("<4I", content, 48)
    sectors = _cut(content, 2**shift if shift == 12 else 512)[1:]
    table = _allocation_table(content, sectors)
    entries = _cut(_chain(sectors, table, directory_start), ENTRY_BYTES)
    named = {e[:64].decode("utf-16-le", "replace").split("\0")[0].lower(): e for e in entries[::-1]}
    entry = named.get(STREAM_NAMES[0]) or named[STREAM_NAMES[1]]
    start, size = struct.unpack_from("<2I", entry, 116)
    if size < MINI_STREAM_BYTES:
        (mini_start,) = struct.unpack_from("<I", entries[0], 116)
        mini_table = _numbers(_chain(sectors, table, mini_table_start))
        sectors, table = _cut(_chain(sectors, table, mini_start), MINI_SECTOR_BYTES), mini_table
    return _chain(sectors, table, start)[:size]


def _allocation_table(content: bytes, sectors: Sequence[bytes]) -> Sequence[int]:
    """Each sector's successor. The header lists the table's first sectors, and a chain the rest."""
    listed = list(_numbers(content[76:512]))
    (further,) = struct.unpack_from("<I", content, 68)
    while further < NO_SECTOR and len(listed) < len(sectors):
        *more, further = _numbers(sectors[further])
        listed += more
    return _numbers(b"".join(sectors[number] for number in listed if number < len(sectors)))


def _chain(sectors: Sequence[bytes], table: Sequence[int], number: int) -> bytes:
    chain: list[bytes] = []
    while number < NO_SECTOR and len(chain) < len(sectors):
        chain.append(sectors[number])
        number = table[number]
    return b"".join(chain)


def _cut(content: bytes, size: int) -> list[bytes]:
    return [content[start : start + size] for start in range(0, len(content), size)]


def _numbers(content: bytes) -> Sequence[int]:
    return struct.unpack_from(f"<{len(content) // 4}I", content)
