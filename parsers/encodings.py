"""Encodings that messages, mail and file names come in without saying so."""

import codecs
import re
from collections.abc import Iterator

_SLICE_BYTES = 2**16
# A byte-order mark, or else the zeros beside a first character that is ASCII.
_WIDE_STARTS = [
    (re.compile(start), codec)
    for start, codec in [
        (rb"\xff\xfe\0\0|\0\0\xfe\xff", "utf-32"),
        (rb"\xff\xfe|\xfe\xff", "utf-16"),
        (rb"[\t-~]\0\0\0", "utf-32-le"),
        (rb"\0\0\0[\t-~]", "utf-32-be"),
        (rb"[\t-~]\0", "utf-16-le"),
        (rb"\0[\t-~]", "utf-16-be"),
    ]
]


def wide_codec(content: bytes) -> str | None:
    """For UTF-16 and UTF-32."""
    return next((codec for start, codec in _WIDE_STARTS if start.match(content)), None)


def narrowed(content: bytes) -> bytes:
    """UTF-16 and UTF-32 as UTF-8, and any other bytes as they are."""
    if codec := wide_codec(content):
        texts = codecs.iterdecode(_slices(content), codec, "replace")
        return b"".join(text.encode() for text in texts)
    return content


def is_utf8(content: bytes) -> bool:
    try:
        for _ in codecs.iterdecode(_slices(content), "utf-8"):
            pass
    except UnicodeDecodeError:
        return False
    return True


def decode_name(name: bytes, legacy_codec: str) -> str:
    try:
        return name.decode()
    except UnicodeDecodeError:
        return name.decode(legacy_codec, "replace")


def _slices(content: bytes) -> Iterator[bytes]:
    """As text, the whole could take four times its size."""
    return (content[at : at + _SLICE_BYTES] for at in range(0, len(content), _SLICE_BYTES))
