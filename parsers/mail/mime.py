"""Splits a mail into its parts, keeping their exact bytes.

A signature covers bytes, and the standard library's parser cannot give a part's back unchanged.
So it reads only the headers here.
"""

import binascii
import re
from dataclasses import dataclass, field
from email import policy
from email.headerregistry import HeaderRegistry
from email.message import EmailMessage
from email.parser import HeaderParser
from functools import cache

from gridsettle.parsers.encodings import decode_name, narrowed

MAX_PARTS = 1000
MAX_DEPTH = 20
MAX_HEADERS_BYTES = 2**20  # of all the parts together
# The standard library's time grows faster than a header's length.
MAX_HEADER_CHARACTERS = 4000
MAX_READ_CHARACTERS = 2**18  # in the headers that we read, of all the parts together
SHOWN_CHARACTERS = 250

# A byte-order mark, blank lines, or the line that begins a mail in an mbox file.
LEAD_IN = re.compile(rb"(?:\xef\xbb\xbf)?[\r\n]{0,100}+(?:From [^\n]*\n)?")
END_OF_HEADERS = re.compile(rb"(?:\A|\n)\r?\n")
_NOT_BASE64 = re.sub(rb"[A-Za-z0-9+/]", b"", bytes(range(256)))
_READ_HEADERS = ("from", "subject", "content-type", "content-disposition")


class MalformedError(ValueError):
    pass


@dataclass(frozen=True)
class Part:
    raw: memoryview  # headers and body; a copy at every level would multiply the mail's size
    headers: EmailMessage
    body_start: int
    children: list["Part"] = field(default_factory=list)
    is_closed: bool = True  # False for a multipart without its last delimiter

    @property
    def media_type(self) -> str:
        """Outlook and OpenSSL still write the `x-` forms of the S/MIME types."""
        return self.headers.get_content_type().replace("/x-pkcs7", "/pkcs7")

    @property
    def file_name(self) -> str:
        name = printable(self.headers.get_filename() or "")
        return name.replace("\\", "/").rpartition("/")[2].strip(". ")

    def raw_header(self, name: str) -> str:
        values = (value for key, value in self.headers.raw_items() if key.lower() == name)
        return printable(next(values, ""))

    def content(self) -> bytes:
        body = bytes(self.raw[self.body_start :])
        encoding = self.raw_header("content-transfer-encoding").lower()
        if encoding == "quoted-printable":
            return binascii.a2b_qp(body)
        if encoding != "base64":
            return body
        try:
            return binascii.a2b_base64(body + b"==")
        except binascii.Error:
            # Cut short one letter into a group of four, which spells no byte.
            return binascii.a2b_base64(body.translate(None, _NOT_BASE64)[:-1] + b"==")


def as_sent(content: bytes) -> bytes:
    """Undoes what an editor does to a saved mail: UTF-16, and lines that end in CR alone."""
    content = narrowed(content)
    return content if b"\n" in content else content.replace(b"\r", b"\r\n")


def parse_mime(content: bytes) -> Part:
    """Raises `MalformedError` beyond the limits."""
    return _Splitter().part(memoryview(content))


def parse_saved_mail(content: bytes) -> Part:
    """A whole mail, with whatever was put before its first header."""
    content = as_sent(content)
    lead_in = LEAD_IN.match(content)
    return _Splitter().part(memoryview(content)[lead_in.end() if lead_in else 0 :])


def printable(text: str) -> str:
    """One short line that is safe to store, show and put in a header."""
    kept = "".join(c if c.isprintable() else " " for c in text[:MAX_HEADER_CHARACTERS])
    return " ".join(kept.split())[:SHOWN_CHARACTERS]


class _Splitter:
    """One pass through a mail, counted against the limits."""

    def __init__(self) -> None:
        self._parts = self._headers_bytes = self._read_characters = 0
        # Left to itself, the standard library parses a header anew whenever it is asked about it.
        self._policy = policy.default.clone(header_factory=cache(HeaderRegistry()))

    def part(self, raw: memoryview, depth: int = 0) -> Part:
        self._parts += 1
        if self._parts > MAX_PARTS or depth > MAX_DEPTH:
            raise MalformedError(f"over {MAX_PARTS} parts, or over {MAX_DEPTH} levels of them")
        gap = END_OF_HEADERS.search(raw, 0, MAX_HEADERS_BYTES)
        body_start = gap.end() if gap else len(raw)
        self._headers_bytes += body_start
        if self._headers_bytes > MAX_HEADERS_BYTES:
            raise MalformedError(f"headers of over {MAX_HEADERS_BYTES} bytes")
        headers = self._headers(bytes(raw[:body_start]))
        boundary = headers.get_boundary() if headers.get_content_maintype() == "multipart" else None
        if not boundary:
            return Part(raw, headers, body_start)
        pieces, is_closed = _pieces(raw, body_start, boundary.encode(errors="replace"))
        children = [self.part(piece, depth + 1) for piece in pieces]
        return Part(raw, headers, body_start, children, is_closed)

    def _headers(self, block: bytes) -> EmailMessage:
        # Metering software writes Cyrillic into headers without saying how it is encoded.
        text = "\n".join(decode_name(line, "cp1251") for line in block.split(b"\n"))
        # Taken over raw, so that none is parsed before its length is known.
        headers = EmailMessage(self._policy)
        for name, value in HeaderParser().parsestr(text).raw_items():
            if name.lower() in _READ_HEADERS:
                self._count(name, len(value))
            headers.set_raw(name, value)
        return headers

    def _count(self, name: str, characters: int) -> None:
        if characters > MAX_HEADER_CHARACTERS:
            raise MalformedError(f"a {name} header of over {MAX_HEADER_CHARACTERS} characters")
        self._read_characters += characters
        if self._read_characters > MAX_READ_CHARACTERS:
            raise MalformedError(f"names and types of over {MAX_READ_CHARACTERS} characters in all")


def _pieces(raw: memoryview, body_start: int, boundary: bytes) -> tuple[list[memoryview], bool]:
    """The line break before a delimiter belongs to the delimiter (RFC 2046, 5.1.1)."""
    delimiter = re.compile(rb"\n--" + re.escape(boundary) + rb"(--)?[ \t]*+\r?(?=\n|\Z)")
    pieces: list[memoryview] = []
    start = None
    for found in delimiter.finditer(raw, body_start - 1):
        if start is not None:
            piece = raw[start : found.start()]
            pieces.append(piece[:-1] if bytes(piece[-1:]) == b"\r" else piece)
        if found[1] or len(pieces) > MAX_PARTS:
            return pieces, True
        start = found.end() + 1
    return pieces if start is None else [*pieces, raw[start:]], False
