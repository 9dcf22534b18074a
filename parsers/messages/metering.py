"""Reads classes 80020 and 80040."""

from dataclasses import replace
from decimal import Decimal

from gridsettle.parsers.messages.elements import Element, attribute, line_of, text_of
from gridsettle.parsers.messages.header import dated
from gridsettle.parsers.messages.packing import PACKED_VALUES
from gridsettle.parsers.messages.periods import (
    ChannelJudge,
    Readings,
    packed_readings,
)
from gridsettle.parsers.messages.plausibility import check_tax_number
from gridsettle.parsers.messages.report import Report
from gridsettle.parsers.messages.validation import Validated
from gridsettle.schemas.messages import ChannelDay, Message

_MOSCOW_ZONES = ("", "1")
_ACTIVE_CHANNELS = ("01", "02")


class MeteringReader:
    xsd = "80020"
    section = "area"

    def __init__(self, report: Report, is_packed: bool) -> None:
        self._report = report
        self._is_packed = is_packed
        self._copies: dict[tuple[str, str], tuple[ChannelDay, str]] = {}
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
        return replace(message, channel_days=tuple(row for row, _ in self._copies.values()))

    def _read_point(self, part: Validated) -> None:
        point, area = part.element, part.element.getparent()
        point_code = attribute(point, "code")
        is_moscow = area is not None and attribute(area, "timezone") in _MOSCOW_ZONES
        active_totals = []
        for channel in filter(part.is_sound, point):
            code, line = attribute(channel, "code"), line_of(channel)
            if len(code) != 2 or not code.isdigit():
                self._report.add("odd-channel-code", line, point_code=point_code, channel=code)
            hourly, total, unusable_code, has_bypass, values = self._readings(channel, point_code)
            if code in _ACTIVE_CHANNELS:
                active_totals.append(None if unusable_code else total)
            if not is_moscow:
                hourly, unusable_code = None, "foreign-timezone"
            row = ChannelDay(point_code, code, line, hourly, total, unusable_code, has_bypass)
            self._keep(row, values)
        # One direction at rest is the rule; both are news.
        if set(active_totals) == {0}:
            self._report.add("day-of-zeros", line_of(point), point_code=point_code)

    def _readings(self, channel: Element, point_code: str) -> Readings:
        if self._is_packed and len(channel) and (values := channel[0].get(PACKED_VALUES)):
            return packed_readings(values)
        return ChannelJudge(channel, point_code, self._report).readings()

    def _keep(self, row: ChannelDay, values: str) -> None:
        key = (row.point_code, row.channel)
        if key not in self._copies:
            self._copies[key] = (row, values)
            return
        first, first_values = self._copies[key]
        unusable_code = first.unusable_code or row.unusable_code
        if _numbers(values) != _numbers(first_values) or (
            not unusable_code and row.hourly_kwh != first.hourly_kwh
        ):
            unusable_code = "conflicting-copies"
            facts = {"point_code": row.point_code, "channel": row.channel}
            self._report.add(unusable_code, row.line, first_line=first.line, **facts)
        merged = replace(
            first,
            hourly_kwh=None if unusable_code else first.hourly_kwh,
            unusable_code=unusable_code,
            has_bypass=first.has_bypass or row.has_bypass,
        )
        self._copies[key] = (merged, first_values)


def _numbers(values: str) -> list[Decimal | None]:
    return [None if value == "-" else Decimal(value) for value in values.split()]
