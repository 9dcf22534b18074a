"""A-XDR, the encoding of COSEM's values. Numbers are read exactly, and never stay floats."""

import math
import struct
from decimal import Decimal
from typing import TypeAlias

from gridsettle.schemas.polling import malformed

Value: TypeAlias = "int | Decimal | bytes | list[Value] | None"

NULL, ARRAY, STRUCTURE, BIT_STRING, OCTET_STRING = 0, 1, 2, 4, 9
UINT32, INT8, UINT8, UINT16, ENUM = 6, 15, 17, 18, 22
DEEPEST_NESTING = 8

# By tag, as `struct` names them.
_NUMBERS = {
    tag: struct.Struct(f">{letter}")
    for tag, letter in zip(
        (3, 5, 6, 13, 15, 16, 17, 18, 20, 21, 22, 23, 24), "BiIBbhBHqQBfd", strict=True
    )
}
_STRINGS = (OCTET_STRING, 10, 12)
_DATES_AND_TIMES = {25: 12, 26: 5, 27: 4}  # their sizes


class _EndOfDataError(Exception):
    pass


def decode(data: bytes) -> Value:
    """Read the one value that the bytes hold."""
    try:
        value, end = _value(data, 0, 0)
    except _EndOfDataError:
        raise malformed("a value ends too early") from None
    if end != len(data):
        raise malformed("bytes are left over after a value")
    return value


def leading_items(data: bytes) -> list[Value]:
    """Read the whole items of an array whose end has not come."""
    items: list[Value] = []
    try:
        count, position = _length(data, 1) if data[:1] == bytes([ARRAY]) else (0, 0)
        while len(items) < count:
            item, position = _value(data, position, 1)
            items.append(item)
    except _EndOfDataError:
        pass
    return items


def counted(data: bytes, position: int) -> tuple[bytes, int]:
    """Read a length and that many bytes, and return them with the position after them."""
    try:
        size, start = _length(data, position)
        return _bytes(data, start, size), start + size
    except _EndOfDataError:
        raise malformed("a part is shorter than its stated length") from None


def exact(number: float, size_bytes: int) -> Decimal | None:
    """Return the shortest decimal that stands for a meter's float, or None if it is no number."""
    if not math.isfinite(number):
        return None
    if size_bytes == 4 and abs(number) < 1e38:
        texts = (f"{number:.{digits}g}" for digits in range(1, 10))
        packed = struct.pack(">f", number)
        return Decimal(next(text for text in texts if struct.pack(">f", float(text)) == packed))
    return Decimal(repr(number))


def length(count: int) -> bytes:
    """Encode a length or a count."""
    if count < 0x80:
        return bytes([count])
    size = (count.bit_length() + 7) // 8
    return bytes([0x80 | size]) + count.to_bytes(size)


def number(tag: int, value: int) -> bytes:
    """Encode a whole number of the type that the tag names."""
    return bytes([tag]) + _NUMBERS[tag].pack(value)


def octets(content: bytes) -> bytes:
    """Encode an octet string."""
    return bytes([OCTET_STRING]) + length(len(content)) + content


def sequence(tag: int, *items: bytes) -> bytes:
    """Encode an array or a structure of items that are already encoded."""
    return bytes([tag]) + length(len(items)) + b"".join(items)


def _value(data: bytes, position: int, depth: int) -> tuple[Value, int]:
    tag, position = _bytes(data, position, 1)[0], position + 1
    if form := _NUMBERS.get(tag):
        [read] = form.unpack(_bytes(data, position, form.size))
        return exact(read, form.size) if isinstance(read, float) else read, position + form.size
    if tag == NULL:
        return None, position
    if size := _DATES_AND_TIMES.get(tag):
        return _bytes(data, position, size), position + size
    if tag not in (*_STRINGS, BIT_STRING, ARRAY, STRUCTURE):
        raise malformed(f"a value has the type {tag}, which is not supported")
    count, position = _length(data, position)
    if tag in (*_STRINGS, BIT_STRING):
        size = (count + 7) // 8 if tag == BIT_STRING else count
        return _bytes(data, position, size), position + size
    if depth == DEEPEST_NESTING:
        raise malformed("values are nested too deeply")
    items = []
    for _ in range(count):
        item, position = _value(data, position, depth + 1)
        items.append(item)
    return items, position


def _length(data: bytes, position: int) -> tuple[int, int]:
    first = _bytes(data, position, 1)[0]
    if first < 0x80:
        return first, position + 1
    size = first - 0x80
    return int.from_bytes(_bytes(data, position + 1, size)), position + 1 + size


def _bytes(data: bytes, start: int, size: int) -> bytes:
    if start + size > len(data):
        raise _EndOfDataError
    return data[start : start + size]
