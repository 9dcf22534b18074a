"""Settles a file's encoding and checks its prolog, before the XML parser sees any of it."""

import codecs
import re
from dataclasses import dataclass

from gridsettle.parsers.encodings import is_utf8, narrowed, wide_codec
from gridsettle.parsers.messages.limits import MAX_MESSAGE_BYTES, MB
from gridsettle.parsers.messages.report import Report, UnreadableError

# One byte to a character, and ASCII where ASCII is.
_SINGLE_BYTE = re.compile(r"cp125\d|cp866|koi8-[ru]|iso8859-\d+|mac-cyrillic")
_DECLARATION = re.compile(rb"(?:\xef\xbb\xbf|[ \t\r\n])*+(?:<\?xml\s[^<>]{0,500}\?>)?")
_ENCODING = re.compile(rb"""encoding\s*=\s*["']([\w.-]+)""")
_PROLOG = re.compile(rb"(?:\s++|<!--.*?-->|<\?.*?\?>)*+", re.DOTALL)
_ROOT = re.compile(rb"<(?:[\w.-]++:)?([\w.\x80-\xff-]++)")


@dataclass(frozen=True, slots=True)
class Source:
    """XML in an ASCII-compatible codec. It begins at `start`, after its declaration."""

    content: bytes
    codec: str
    start: int


def open_source(content: bytes, report: Report, root_name: str = "message") -> Source:
    if len(content) > MAX_MESSAGE_BYTES:
        raise UnreadableError("message-too-large", limit_mb=MAX_MESSAGE_BYTES // MB)
    if not content:
        raise UnreadableError("not-xml", None, detail="it is empty")
    wide, content = wide_codec(content), narrowed(content)
    if b"\n" not in content:
        content = content.replace(b"\r", b"\n")

    start = _end_of(_DECLARATION, content, 0)
    named = _ENCODING.search(content, 0, start)
    declared = named[1].decode() if named else None
    codec = _codec_for(content, declared)
    if not wide and codec != _codec_named(declared or "utf-8") and not content.isascii():
        used = "UTF-8" if codec == "utf-8" else "windows-1251"
        if declared:
            report.add("wrong-encoding", 1, declared=declared, used=used)
        else:
            report.add("undeclared-encoding", 1, used=used)
    _check_prolog(content, start, codec, root_name)
    return Source(content, codec, start)


def _check_prolog(content: bytes, start: int, codec: str, root_name: str) -> None:
    end = _end_of(_PROLOG, content, start)
    line = content.count(b"\n", 0, end) + 1
    if content[end : end + 9].upper() == b"<!DOCTYPE":
        raise UnreadableError("dtd-refused", line)
    root = _ROOT.match(content, end)
    if root is None:
        raise UnreadableError("not-xml", line, detail="no opening tag")
    if root[1] != root_name.encode():
        raise UnreadableError("not-a-message", line, element=root[1].decode(codec, "replace"))


def _codec_for(content: bytes, declared: str | None) -> str:
    # Cyrillic in a code page is all but never valid UTF-8, so the bytes outrank the declaration.
    if is_utf8(content):
        return "utf-8"
    codec = _codec_named(declared or "")
    return codec if _SINGLE_BYTE.fullmatch(codec) else "cp1251"


def _codec_named(name: str) -> str:
    try:
        return codecs.lookup(name).name
    except LookupError:
        return ""


def _end_of(pattern: re.Pattern[bytes], content: bytes, start: int) -> int:
    match = pattern.match(content, start)
    return match.end() if match else start
