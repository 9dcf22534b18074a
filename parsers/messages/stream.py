"""Parses a message part by part, so that memory holds one point or object and not the file."""

import codecs
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from typing import cast

from lxml import etree

from gridsettle.parsers.messages.elements import Element, line_of, name_of, text_of
from gridsettle.parsers.messages.limits import (
    MAX_DEPTH,
    MAX_ENTRIES,
    MAX_PART_ATTRIBUTES,
    MAX_PART_ELEMENTS,
    MAX_TAG_OR_TEXT_BYTES,
)
from gridsettle.parsers.messages.report import UnreadableError
from gridsettle.parsers.messages.source import Source

_CHUNK_BYTES = 2**16
_OVERFULL = f"count(//*) > {MAX_PART_ELEMENTS} or count(//@*) > {MAX_PART_ATTRIBUTES}"
_POSITION = re.compile(r",? line \d+, column \d+$")
_POINTS = ("measuringpoint", "deliverypoint", "accountpoint")
_WITHOUT_CHANNELS = ("deliverygroup", "peretok")
# Each part, with the element that it belongs in.
_PARENTS: Mapping[str, str] = {
    "area": "message",
    "aggregator": "message",
    "object": "aggregator",
} | dict.fromkeys(_POINTS + _WITHOUT_CHANNELS, "area")


def parts(source: Source, entries: int = 0) -> Iterator[Element]:
    """The root as it opens, each part as it closes, and last the root with what is left in it.

    Whoever reads a part takes it out of the tree with `release`. `entries` counts towards the
    limit those that were packed.
    """
    stream = events(source, ("message", *_PARENTS))
    root = next(stream, ("", None))[1]
    if root is None:
        raise UnreadableError("not-xml", None, detail="no opening tag")
    yield root
    closed = None
    for event, element in stream:
        # One event behind: libxml2 may still be writing the text that follows the newest part.
        if closed is not None:
            entries += 1 + (len(closed) if name_of(closed) not in _WITHOUT_CHANNELS else 0)
            if entries > MAX_ENTRIES:
                raise UnreadableError("too-many-entries", line_of(closed), limit=MAX_ENTRIES)
            yield _without_namespace(closed, root)
        closed = element if event == "end" and _is_part(element, root) else None
    yield _without_namespace(root, root)


def release(part: Element) -> None:
    parent = part.getparent()
    if parent is None:
        return
    # Its tail goes with it, so a sign of stray text is left for the parent's validation.
    if (part.tail or "").strip() and not text_of(parent):
        parent.text = f"{parent.text or ''}?"
    part.clear()
    parent.remove(part)


def events(source: Source, names: Iterable[str]) -> Iterator[tuple[str, Element]]:
    """The start and end of each element so named, within limits. Name the root too."""
    parser = etree.XMLPullParser(
        events=("start", "end"),
        tag=[f"{{*}}{name}" for name in names],
        encoding="utf-8",
        resolve_entities=False,
        load_dtd=False,
        no_network=True,
        remove_comments=True,
        remove_pis=True,
        collect_ids=False,
    )
    root: Element | None = None
    gauge = _Gauge()
    for chunk in chain(_utf8_chunks(source), [None]):
        if gauge.is_overfull(root, chunk or b""):
            raise UnreadableError("part-too-large", None)
        refusal = _feed(parser, chunk)
        # What came before a syntax error is still checked.
        for event, element in cast("Iterator[tuple[str, Element]]", parser.read_events()):
            root = element if root is None else root
            yield event, element
        if refusal:
            raise refusal


class _Gauge:
    """Watches what the parser holds, between one chunk and the next."""

    def __init__(self) -> None:
        self._bytes_since_tag = self._namespaces = 0

    def is_overfull(self, root: Element | None, chunk: bytes) -> bool:
        self._bytes_since_tag = 0 if b"<" in chunk else self._bytes_since_tag + len(chunk)
        if self._bytes_since_tag > MAX_TAG_OR_TEXT_BYTES:
            return True
        if root is None:
            return False
        # XPath cannot count namespace declarations. After so many, see how many are still held.
        if self._namespaces > MAX_PART_ATTRIBUTES:
            self._namespaces = 0
            if etree.tostring(root).count(b"xmlns") > MAX_PART_ATTRIBUTES:
                return True
        self._namespaces += chunk.count(b"xmlns")
        return bool(root.xpath(_OVERFULL))


def _feed(parser: etree.XMLPullParser, chunk: bytes | None) -> UnreadableError | None:
    """None for a chunk ends the file."""
    try:
        if chunk is None:
            parser.close()
        else:
            parser.feed(chunk)
    except etree.XMLSyntaxError as error:
        if error.code == etree.ErrorTypes.ERR_NO_MEMORY:  # type: ignore[attr-defined]
            raise MemoryError(error.msg) from error
        return _refusal(error.msg, error.lineno)
    # Told to resolve no entities, lxml only logs an undefined one, though the parse has ended.
    logged = parser.feed_error_log.filter_from_fatals()
    return _refusal(logged[0].message, logged[0].line) if logged else None


def _refusal(text: str, line: int | None) -> UnreadableError:
    if "Excessive depth" in text:
        return UnreadableError("too-deep", line, limit=MAX_DEPTH)
    if "XML_PARSE_HUGE" in text:
        return UnreadableError("part-too-large", line)
    return UnreadableError(
        "not-xml", line or None, detail=" ".join(_POSITION.sub("", text).split())
    )


def _utf8_chunks(source: Source) -> Iterator[bytes]:
    content, start = source.content, source.start
    # Our own declaration stands for the sender's, whose place and encoding may be wrong.
    yield b'<?xml version="1.0"?>' + b"\n" * content.count(b"\n", 0, start)
    chunks = (content[at : at + _CHUNK_BYTES] for at in range(start, len(content), _CHUNK_BYTES))
    chunks = (_without_lone_returns(chunk) if b"\r" in chunk else chunk for chunk in chunks)
    if source.codec == "utf-8":
        yield from chunks
    else:
        yield from (text.encode() for text in codecs.iterdecode(chunks, source.codec, "replace"))


def _without_lone_returns(chunk: bytes) -> bytes:
    """libxml2 counts no line for one, yet hands it on as a line feed, which `line_of` counts."""
    return chunk.replace(b"\r\n", b"\n").replace(b"\r", b" ")


def _is_part(element: Element, root: Element) -> bool:
    parent = element.getparent()
    if parent is None or _PARENTS.get(name_of(element)) != name_of(parent):
        return False
    return parent is root or (parent.getparent() is root and name_of(parent) != "message")


def _without_namespace(part: Element, root: Element) -> Element:
    if root.tag != "message":
        for element in list(part.iter(root.tag.removesuffix("message") + "*")):
            element.tag = name_of(element)
    return part
