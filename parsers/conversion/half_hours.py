"""Half-hours gathered from any number of tables, and the day's points made of them."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from gridsettle.parsers.messages.writing import HALF_HOURS, PointValues
from gridsettle.schemas.errors import Fault
from gridsettle.schemas.market_time import days_between
from gridsettle.schemas.meter_export import MeterSeries
from gridsettle.schemas.rounding import round_half_away


class Channel(NamedTuple):
    point_code: str
    code: str  # empty for a group or a flow
    element: str = "measuringpoint"

    def __str__(self) -> str:
        return f"{self.point_code}/{self.code}" if self.code else self.point_code


class Reading(NamedTuple):
    kwh: Decimal | None
    file: str
    line: int | None = None
    status: str | None = None


def whole_kwh(values: Sequence[Decimal | None]) -> list[int | None]:
    """Rounds the running total, so no stretch from midnight is off by more than half a kWh."""
    rounded: list[int | None] = []
    total, written = Decimal(), 0
    for value in values:
        total += value or 0
        step = int(round_half_away(total, 0)) - written
        written += step
        rounded.append(None if value is None else step)
    return rounded


@dataclass
class HalfHours:
    faults: list[Fault] = field(default_factory=list)
    _days: dict[date, dict[Channel, dict[int, Reading]]] = field(default_factory=dict)

    def put(self, channel: Channel, day: date, index: int, reading: Reading) -> None:
        """`index` counts the day's half-hours from 0."""
        readings = self._days.setdefault(day, {}).setdefault(channel, {})
        first = readings.setdefault(index, reading)
        if first.kwh is not None and reading.kwh is not None and first.kwh != reading.kwh:
            place = f"{first.file}, line {first.line}" if first.line else first.file
            cause = (
                f"{channel} has {reading.kwh:f} kWh for {day} {'-'.join(HALF_HOURS[index])} here, "
                f"and {first.kwh:f} in {place}. Keep the right one."
            )
            self.faults.append(Fault(reading.file, reading.line, cause))
            return
        kept = reading if first.kwh is None else first
        # A flag on either copy spoils the day, so it must survive.
        flags = [copy.status for copy in (first, reading) if (copy.status or "").strip("0")]
        readings[index] = kept._replace(status=flags[0]) if flags else kept

    def put_series(self, channel: Channel, series: MeterSeries, file: str) -> None:
        """An hour is shared equally between its halves."""
        halves = 2 if series.interval_minutes == 60 else 1
        for day in series.days():
            values = series.day_kwh(day, 30 * halves)
            for index in range(len(HALF_HOURS)):
                kwh = values[index // halves]
                self.put(channel, day, index, Reading(None if kwh is None else kwh / halves, file))

    def days(self) -> list[date]:
        return sorted(self._days)

    def channels(self) -> list[Channel]:
        return list(dict.fromkeys(channel for day in self._days.values() for channel in day))

    def absent_days(self, among: Collection[date] = ()) -> Iterator[tuple[Channel, list[date]]]:
        """The days that each channel lacks; by default, from the first to the last of any."""
        span = sorted({*among}) or list(days_between(min(self._days), max(self._days)))
        for channel in self.channels():
            if absent := [day for day in span if channel not in self._days.get(day, ())]:
                yield channel, absent

    def points(self, day: date, names: dict[str, str]) -> list[PointValues]:
        by_point: dict[tuple[str, str], dict[str, list[Reading]]] = {}
        for channel, readings in self._days[day].items():
            whole_day = [readings.get(index, Reading(None, "")) for index in range(len(HALF_HOURS))]
            by_point.setdefault((channel.element, channel.point_code), {})[channel.code] = whole_day
        return [
            PointValues(
                point_code,
                names.get(point_code, point_code),
                {code: whole_kwh([r.kwh for r in own]) for code, own in channels.items()},
                {code: [r.status for r in own] for code, own in channels.items()},
                element,
            )
            for (element, point_code), channels in by_point.items()
        ]
