"""Reads classes 80020 and 80040."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from gridsettle.parsers.messages.elements import Element, attribute, line_of, text_of
from gridsettle.parsers.messages.header import dated
from gridsettle.parsers.messages.periods import ChannelJudge, Note, Readings
from gridsettle.parsers.messages.plausibility import check_tax_number
from gridsettle.parsers.messages.report import Report
from gridsettle.parsers.messages.validation import Validated
from gridsettle.schemas.channel_days import ChannelDays, Kwh, unpacked_kwh
from gridsettle.schemas.messages import Message

# The attribute of a point that stands in for a run of packed ones.
STAND_IN = "gridsettle-packed-run"

_MOSCOW_ZONES = ("", "1")
_ACTIVE_CHANNELS = ("01", "02")


class PackedPoint(NamedTuple):
    """A point that was read ahead of the XML parser."""

    code: str
    line: int
    channels: Sequence[tuple[str, Readings, Sequence[Note]]]


class MisplacedRunError(Exception):
    """What looked like points was something else, such as the text of a comment."""


class MeteringReader:
    xsd = "80020"
    section = "area"

    def __init__(self, report: Report, runs: Sequence[Sequence[PackedPoint]] = ()) -> None:
        self._report = report
        self._runs = runs
        self._runs_read = 0
        self._copies: dict[tuple[str, str], Readings] = {}
        self._has_area = self._has_point = False

    def read(self, part: Validated) -> None:
        element = part.element
        if element.tag == "measuringpoint":
            self._has_point = True
            self._read_point(part)
        elif element.tag == "area":
            self._has_area = True
            if (zone := attribute(element, "timezone")) not in _MOSCOW_ZONES:
                self._report.add("foreign-timezone", line_of(element), zone=zone)

    def finish(self, root: Validated) -> Message:
        if self._runs_read != len(self._runs):
            raise MisplacedRunError
        line = line_of(root.element)
        if not self._has_area:
            self._report.add("missing-element", line, element="area", parent="message")
        elif not self._has_point:
            self._report.add("no-measuring-points", line)
        times, sender = root.only("datetime"), root.only("sender")
        message = dated(None if times is None else times.find("day"), root, self._report)
        inn = None if sender is None else sender.find("inn")
        if inn is not None and root.is_sound(inn):
            check_tax_number(text_of(inn), line_of(inn), self._report)
            aggregators = ((text_of(inn), line_of(inn)),)
            message = replace(message, sender=text_of(inn), aggregators=aggregators)
        points_and_channels = zip(*self._copies, strict=True)
        columns = list(zip(*self._copies.values(), strict=True))[:-1]
        return replace(message, channel_days=ChannelDays(*points_and_channels, *columns))

    def _read_point(self, part: Validated) -> None:
        point, area = part.element, part.element.getparent()
        is_moscow = area is not None and attribute(area, "timezone") in _MOSCOW_ZONES
        if self._runs and (number := point.get(STAND_IN)):
            self._runs_read += 1
            for packed in self._runs[int(number)]:
                self._keep_point(packed.code, packed.line, self._noted(packed), is_moscow)
        else:
            code = attribute(point, "code")
            channels = self._judged(filter(part.is_sound, point), code)
            self._keep_point(code, line_of(point), channels, is_moscow)

    def _judged(
        self, channels: Iterable[Element], point_code: str
    ) -> Iterator[tuple[str, Readings]]:
        for channel in channels:
            code, line = attribute(channel, "code"), line_of(channel)
            if len(code) != 2 or not code.isdigit():
                self._report.add("odd-channel-code", line, point_code=point_code, channel=code)
            yield code, ChannelJudge(channel, point_code, self._report).readings()

    def _noted(self, point: PackedPoint) -> Iterator[tuple[str, Readings]]:
        for code, readings, notes in point.channels:
            for note in notes:
                note.add_to(self._report, point.code, code)
            yield code, readings

    def _keep_point(
        self, point_code: str, line: int, channels: Iterable[tuple[str, Readings]], is_moscow: bool
    ) -> None:
        active_totals = set()
        for code, readings in channels:
            if code in _ACTIVE_CHANNELS:
                active_totals.add(None if readings.unusable_code else readings.total_nano_kwh)
            if not is_moscow:
                readings = readings._replace(packed_hours=None, unusable_code="foreign-timezone")
            first = self._copies.setdefault((point_code, code), readings)
            if first is not readings:
                self._copies[point_code, code] = self._merged(first, readings, point_code, code)
        # One direction at rest is the rule; both are news.
        if active_totals == {0}:
            self._report.add("day-of-zeros", line, point_code=point_code)

    def _merged(self, first: Readings, copy: Readings, point_code: str, channel: str) -> Readings:
        unusable_code = first.unusable_code or copy.unusable_code
        if _numbers(copy.values) != _numbers(first.values) or (
            not unusable_code and copy.packed_hours != first.packed_hours
        ):
            unusable_code = "conflicting-copies"
            facts = {"point_code": point_code, "channel": channel}
            self._report.add(unusable_code, copy.line, first_line=first.line, **facts)
        return first._replace(
            packed_hours=None if unusable_code else first.packed_hours,
            unusable_code=unusable_code,
            has_bypass=first.has_bypass or copy.has_bypass,
        )


def _numbers(values: str | bytes) -> Sequence[Kwh | None]:
    if isinstance(values, bytes):
        return unpacked_kwh(values)
    return [None if value == "-" else Decimal(value) for value in values.split()]
