"""Lists an 80020 message period by period, whatever the element and the status."""

from datetime import date
from typing import NamedTuple

from gridsettle.parsers.messages.elements import attribute
from gridsettle.parsers.messages.periods import read_periods
from gridsettle.parsers.messages.validation import Validated
from gridsettle.schemas.messages import Kwh


class PeriodRow(NamedTuple):
    element: str
    point_code: str  # `from>to` for a flow (peretok)
    channel: str | None  # groups and flows have none
    day: date
    start: str  # hhmm, as written
    end: str
    value: Kwh | None
    status: str | None


class _Series(NamedTuple):
    element: str
    point_code: str
    channel: str | None
    values: tuple[tuple[str, str, Kwh | None], ...]


class RowCollector:
    """A channel that stands twice is listed once, unless its copies differ in value."""

    def __init__(self) -> None:
        self._statuses: dict[_Series, list[str]] = {}

    def read(self, part: Validated) -> None:
        element = part.element
        if element.tag == "area" or not part.is_sound(element):
            return
        code = attribute(element, "code")
        if element.tag == "peretok":
            code = f"{attribute(element, 'codefrom')}>{attribute(element, 'codeto')}"
        for holder in element.findall("measuringchannel") or [element]:
            channel = None if holder is element else attribute(holder, "code")
            periods = read_periods(holder)
            values = tuple(
                (attribute(p.element, "start"), attribute(p.element, "end"), p.kwh) for p in periods
            )
            series = _Series(element.tag, code, channel, values)
            statuses = self._statuses.setdefault(series, [period.status for period in periods])
            # A flag on either copy spoils the day, so it must show.
            for index, period in enumerate(periods):
                if period.is_flagged:
                    statuses[index] = period.status

    def rows(self, day: date) -> list[PeriodRow]:
        return [
            PeriodRow(element, code, channel, day, start, end, kwh, status or None)
            for (element, code, channel, values), statuses in self._statuses.items()
            for (start, end, kwh), status in zip(values, statuses, strict=True)
        ]
