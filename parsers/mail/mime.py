"""Splits a mail into its parts, keeping their exact bytes.

A signature covers bytes, and the standard library's parser cannot give a part's back unchanged.
So it reads only the headers here.
"""

import binascii
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from email import policy
from email.message import EmailMessage
from email.parser import HeaderParser

from gridsettle.parsers.paths import decode_name

MAX_PARTS = 1000
MAX_DEPTH = 20
MAX_HEADERS_BYTES = 2**18
# The standard library's time grows faster than a header's length.
MAX_HEADER_CHARACTERS = 4000
SHOWN_CHARACTERS = 250

# A byte-order mark, or the line that begins a mail in an mbox file.
LEAD_IN = re.compile(rb"(?:\xef\xbb\xbf)?(?:From [^\n]*\n)?")
END_OF_HEADERS = re.compile(rb"(?:\A|\n)\r?\n")
_NOT_BASE64 = re.compile(rb"[^A-Za-z0-9+/]")
_READ_HEADERS = ("from", "subject", "content-type", "content-disposition")


class MalformedError(ValueError):
    pass


@dataclass(frozen=True)
class Part:
    raw: bytes  # headers and body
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
        body = self.raw[self.body_start :]
        encoding = self.raw_header("content-transfer-encoding").lower()
        if encoding == "quoted-printable":
            return binascii.a2b_qp(body)
        if encoding != "base64":
            return body
        try:
            return binascii.a2b_base64(body + b"==")
        except binascii.Error:
            # Cut short one letter into a group of four, which spells no byte.
            return binascii.a2b_base64(_NOT_BASE64.sub(b"", body)[:-1] + b"==")


def parse_mime(content: bytes) -> Part:
    """Raises `MalformedError` beyond the limits."""
    lead_in = LEAD_IN.match(content)
    return _parse(content[lead_in.end() if lead_in else 0 :], 0, iter(range(MAX_PARTS)))


def printable(text: str) -> str:
    """One short line that is safe to store, show and put in a header."""
    kept = "".join(c if c.isprintable() else " " for c in text[:MAX_HEADER_CHARACTERS])
    return " ".join(kept.split())[:SHOWN_CHARACTERS]


def _parse(raw: bytes, depth: int, allowance: Iterator[int]) -> Part:
    if next(allowance, None) is None or depth > MAX_DEPTH:
        raise MalformedError(f"over {MAX_PARTS} parts, or over {MAX_DEPTH} levels of them")
    gap = END_OF_HEADERS.search(raw)
    body_start = gap.end() if gap else len(raw)
    headers = _headers(raw[:body_start])
    boundary = headers.get_boundary() if headers.get_content_maintype() == "multipart" else None
    if not boundary:
        return Part(raw, headers, body_start)
    pieces, is_closed = _pieces(raw, body_start, boundary.encode(errors="replace"))
    children = [_parse(piece, depth + 1, allowance) for piece in pieces]
    return Part(raw, headers, body_start, children, is_closed)


def _headers(block: bytes) -> EmailMessage:
    if len(block) > MAX_HEADERS_BYTES:
        raise MalformedError(f"headers of over {MAX_HEADERS_BYTES} bytes")
    # Metering software writes Cyrillic into headers without saying how it is encoded.
    text = "\n".join(decode_name(line, "cp1251") for line in block.split(b"\n"))
    headers = HeaderParser(EmailMessage, policy=policy.default).parsestr(text)
    for name, value in headers.raw_items():
        if name.lower() in _READ_HEADERS and len(value) > MAX_HEADER_CHARACTERS:
            raise MalformedError(f"a {name} header of over {MAX_HEADER_CHARACTERS} characters")
    return headers


def _pieces(raw: bytes, body_start: int, boundary: bytes) -> tuple[list[bytes], bool]:
    """The line break before a delimiter belongs to the delimiter (RFC 2046, 5.1.1)."""
    delimiter = re.compile(rb"\n--" + re.escape(boundary) + rb"(--)?[ \t]*+\r?(?=\n|\Z)")
    pieces: list[bytes] = []
    start = None
    for found in delimiter.finditer(raw, body_start - 1):
        if start is not None:
            pieces.append(raw[start : found.start()].removesuffix(b"\r"))
        if found[1] or len(pieces) > MAX_PARTS:
            return pieces, True
        start = found.end() + 1
    return pieces if start is None else [*pieces, raw[start:]], False
