"""Takes a file's bytes through the stream, the XSD and its class's reader."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from lxml import etree

from gridsettle.parsers.messages.availability import AvailabilityReader
from gridsettle.parsers.messages.elements import Element, attribute, line_of, name_of
from gridsettle.parsers.messages.event import EventReader
from gridsettle.parsers.messages.header import Reader
from gridsettle.parsers.messages.limits import MB
from gridsettle.parsers.messages.metering import MeteringReader, MisplacedRunError, PackedPoint
from gridsettle.parsers.messages.report import Report, UnreadableError
from gridsettle.parsers.messages.rows import PeriodRow, RowCollector
from gridsettle.parsers.messages.source import open_source
from gridsettle.parsers.messages.stream import parts, release
from gridsettle.parsers.messages.validation import Validated
from gridsettle.schemas.findings import Finding, has_errors
from gridsettle.schemas.messages import NO_READINGS, Kind, Message

_METERING = (Kind.METERING, Kind.METERING_80040)
_NUMBER = re.compile("[0-9]{1,19}")

# A process reads this much element by element in the time that it takes to import NumPy.
WORTH_NUMPY_BYTES = MB // 2


class _PathChooser:
    """The bulk path needs NumPy, which takes far longer to import than a small file to read.

    So a process reads singly until that has cost as much as the import, and in bulk from then on.
    Both paths give the same message.
    """

    def __init__(self) -> None:
        self._bytes_given = 0

    def __call__(self, content: bytes) -> Message:
        """Never raises: whatever is wrong with the bytes is among the findings."""
        self._bytes_given += len(content)
        is_worth_numpy = self._bytes_given > WORTH_NUMPY_BYTES
        return parse_in_bulk(content) if is_worth_numpy else parse_singly(content)


def _keep_freed_memory() -> None:
    """Makes glibc reuse one file's buffers for the next. Elsewhere it does nothing.

    glibc takes a large block fresh from the system and gives it back when freed, so each file
    pays a fault for every page. Freeing one such block raises what counts as large to its size:
    see M_MMAP_THRESHOLD in mallopt(3). These pages are never touched, so they cost nothing.
    """
    bytes(16 * MB)


parse_message = _PathChooser()
_keep_freed_memory()


def parse_singly(content: bytes) -> Message:
    """Element by element."""
    return _Reading().message(content)


def parse_in_bulk(content: bytes) -> Message:
    """The same message, by the fast path where it applies."""
    fast = _Reading(may_pack=True)
    with suppress(MisplacedRunError):
        message = fast.message(content)
        # An error is told of the file as it was written.
        if not (fast.has_packed and has_errors(message.findings)):
            return message
    return parse_singly(content)


def metering_rows(content: bytes) -> tuple[Message, list[PeriodRow]]:
    """The message and its periods. One with errors, or of another class, has no rows."""
    rows = RowCollector()
    message = _Reading(rows=rows).message(content)
    if message.day is None or has_errors(message.findings):
        return message, []
    return message, rows.rows(message.day)


class _Reading:
    def __init__(self, may_pack: bool = False, rows: RowCollector | None = None) -> None:
        self.has_packed = False
        self._may_pack = may_pack
        self._rows = rows
        self._report = Report()
        self._kind: Kind | None = None

    def message(self, content: bytes) -> Message:
        try:
            message = self._read(content)
        except UnreadableError as stop:
            return Message(self._kind, findings=self._report.findings(stop.finding))
        except (ValueError, ArithmeticError, LookupError, etree.LxmlError) as error:
            # A file is journalled before it is read: one that raised would block all after it.
            failure = Finding("reader-failed", None, {"detail": ascii(error)[:200]})
            return Message(self._kind, findings=self._report.findings(failure))
        message = replace(message, findings=self._report.findings())
        if has_errors(message.findings):
            return replace(
                message, channel_days=NO_READINGS, declarations=(), event_occurred=False, notices=()
            )
        return message

    def _read(self, content: bytes) -> Message:
        source = open_source(content, self._report)
        runs: Sequence[Sequence[PackedPoint]] = ()
        entries = 0
        if self._may_pack and b"<measuringpoint" in source.content:
            # NumPy is slow to import, and the other classes need none of it.
            from gridsettle.parsers.messages.packing import pack

            if packed := pack(source):
                source, runs, entries = packed.source, packed.runs, packed.entries
                self.has_packed = True
        stream = parts(source, entries)
        root = next(stream)
        self._kind = kind = _kind_of(root)
        if kind is Kind.METERING_80040:
            self._report.add("not-for-settlement", line_of(root))
        reader = self._reader(kind, runs)
        for element in stream:
            if element is not root and _section_of(element, root) == reader.section:
                part = Validated(element, reader.xsd, self._report)
                reader.read(part)
                if self._rows and kind in _METERING:
                    self._rows.read(part)
                release(element)
        message = reader.finish(Validated(root, reader.xsd, self._report))
        return replace(message, kind=kind, number=_number_of(root))

    def _reader(self, kind: Kind, runs: Sequence[Sequence[PackedPoint]]) -> Reader:
        if kind in _METERING:
            return MeteringReader(self._report, runs)
        if runs:
            raise MisplacedRunError
        if kind is Kind.AVAILABILITY:
            return AvailabilityReader(self._report)
        return EventReader(self._report)


def _kind_of(root: Element) -> Kind:
    name = attribute(root, "class")
    try:
        return Kind(name)
    except ValueError:
        raise UnreadableError("unknown-class", line_of(root), name=name) from None


def _number_of(root: Element) -> int | None:
    text = attribute(root, "number")
    return int(text) if _NUMBER.fullmatch(text) and int(text) < 2**63 else None


def _section_of(part: Element, root: Element) -> str | None:
    """None for a part in a foreign namespace, which is left for its parent's validation."""
    parent = part.getparent()
    if part.tag != name_of(part) or parent is None:
        return None
    return name_of(part if parent is root else parent)
