"""Reads a channel's periods, and judges whether they make a usable day."""

from collections.abc import Sequence
from decimal import ROUND_HALF_UP, Decimal
from typing import NamedTuple

from gridsettle.parsers.messages.elements import Element, attribute, line_of, text_of
from gridsettle.parsers.messages.plausibility import first_jump
from gridsettle.parsers.messages.report import Report
from gridsettle.schemas.channel_days import KWH_LIMIT, KWH_PLACES, Kwh, in_nano_kwh, packed_kwh

DAY_MINUTES = 24 * 60
BYPASS_STATUS = "1114"
_REPEATED_HOUR = range(2 * 60, 3 * 60)
_LEDGER_STEP = Decimal(1).scaleb(-KWH_PLACES)
# The ledger holds a day's total as DECIMAL(24, 9).
_TOTAL_LIMIT = 10**15


class Period(NamedTuple):
    start_minute: int
    end_minute: int
    kwh: Kwh | None
    status: str
    element: Element
    value: Element  # the period itself when it has no value

    @property
    def is_negative(self) -> bool:
        return self.kwh is not None and self.kwh < 0

    @property
    def is_flagged(self) -> bool:
        return bool(self.status.strip("0"))


class Readings(NamedTuple):
    """What one copy of a channel says."""

    line: int
    packed_hours: bytes | None
    total_nano_kwh: int | None
    unusable_code: str | None
    has_bypass: bool
    values: str | bytes  # as text or packed, to tell two copies apart


class Note(NamedTuple):
    """A finding about a channel: the first period that has it, and how many do."""

    code: str
    line: int
    period: str
    periods: int
    value: str
    status: str
    feeder: str = ""

    def add_to(self, report: Report, point_code: str, channel: str) -> None:
        report.add(
            self.code,
            self.line,
            point_code=point_code,
            channel=channel,
            period=self.period,
            count=self.periods,
            value=self.value,
            status=self.status,
            feeder=self.feeder,
        )


def read_periods(series: Element) -> list[Period]:
    """The series must have passed its XSD."""
    periods = []
    for element in series:
        value = element[0] if len(element) else element
        start = _minute(attribute(element, "start"))
        end = _minute(attribute(element, "end")) or DAY_MINUTES
        kwh = _kwh(text_of(value))
        periods.append(Period(start, end, kwh, attribute(value, "status"), element, value))
    return periods


class ChannelJudge:
    """Reports each kind of fault once for a channel, at the first period that has it."""

    def __init__(self, channel: Element, point_code: str, report: Report) -> None:
        self._channel = channel
        self._names = {"point_code": point_code, "channel": attribute(channel, "code")}
        self._report = report
        self._periods = sorted(read_periods(channel), key=lambda period: period.start_minute)
        self._unusable_code: str | None = None

    def readings(self) -> Readings:
        self._check_coverage()
        self._check_values()
        has_bypass = self._note_habits()
        hourly, total = self._sums()
        if self._unusable_code is None:
            jump = first_jump([period.kwh or 0 for period in self._periods])
            self._note("value-jump", [] if jump is None else [self._periods[jump]])
        values = " ".join("-" if p.kwh is None else str(p.kwh) for p in self._periods)
        return Readings(
            line_of(self._channel),
            None if self._unusable_code else packed_kwh(hourly),
            None if total is None else in_nano_kwh(total),
            self._unusable_code,
            has_bypass,
            values,
        )

    def _check_coverage(self) -> None:
        periods = self._periods
        self._spoil("period-backwards", [p for p in periods if p.end_minute <= p.start_minute])
        spanning = [p for p in periods if (p.end_minute - 1) // 60 > p.start_minute // 60]
        self._spoil("period-spans-hours", spanning)
        summer = _summer_copies(periods)
        self._note("repeated-hour", summer)

        covered, overlapping, gaps = 0, [], []
        for period in periods:
            if period in summer:
                continue
            if period.start_minute < covered:
                overlapping.append(period)
            elif period.start_minute > covered:
                gaps.append((covered, period.start_minute, period.element))
            covered = max(covered, period.end_minute)
        if covered < DAY_MINUTES:
            gaps.append((covered, DAY_MINUTES, periods[-1].element if periods else self._channel))
        self._spoil("period-overlap", overlapping)
        if gaps:
            start, end, neighbour = gaps[0]
            self._unusable_code = self._unusable_code or "period-gap"
            facts: dict[str, str | int] = {"period": span_text(start, end), "count": len(gaps)}
            self._report.add("period-gap", line_of(neighbour), **self._names, **facts)

    def _check_values(self) -> None:
        periods = self._periods
        self._spoil("missing-value", [p for p in periods if p.kwh is None])
        self._spoil("negative-value", [p for p in periods if p.is_negative])
        self._spoil("flagged-value", [p for p in periods if p.is_flagged])

    def _note_habits(self) -> bool:
        periods = self._periods
        fractions = [(p, p.kwh) for p in periods if isinstance(p.kwh, Decimal)]
        bypassed = [p for p in periods if attribute(p.value, "extendedstatus") == BYPASS_STATUS]
        self._note("not-half-hours", [p for p in periods if p.end_minute - p.start_minute != 30])
        self._note("fractional-value", [p for p, _ in fractions])
        self._note("rounded-value", [p for p, kwh in fractions if kwh != _for_ledger(kwh)])
        self._note("decimal-comma", [p for p in periods if "," in (p.value.text or "")])
        self._note("bypass-breaker", bypassed)
        return bool(bypassed)

    def _sums(self) -> tuple[list[Kwh], Kwh | None]:
        present = [(p, _for_ledger(p.kwh)) for p in self._periods if p.kwh is not None]
        hourly: list[Kwh] = [0] * 24
        too_large = []
        for period, kwh in present:
            hour = min(period.start_minute // 60, 23)
            hourly[hour] += kwh
            if hourly[hour] >= KWH_LIMIT:
                too_large.append(period)
        self._spoil("value-too-large", too_large)
        total: Kwh = sum(hourly)
        return hourly, total if present and -_TOTAL_LIMIT < total < _TOTAL_LIMIT else None

    def _spoil(self, code: str, periods: Sequence[Period]) -> None:
        if periods:
            self._unusable_code = self._unusable_code or code
            self._note(code, periods)

    def _note(self, code: str, periods: Sequence[Period]) -> None:
        if not periods:
            return
        first = periods[0]
        is_about_time = code.startswith("period-") or code in ("not-half-hours", "repeated-hour")
        Note(
            code,
            line_of(first.element if is_about_time else first.value),
            span_text(first.start_minute, first.end_minute),
            len(periods),
            text_of(first.value),
            first.status,
            attribute(first.value, "param1"),
        ).add_to(self._report, **self._names)


def _summer_copies(periods: Sequence[Period]) -> list[Period]:
    """The first copy of 02:00-03:00, when the whole hour stands twice as at a clock change."""
    hour = [period for period in periods if period.start_minute in _REPEATED_HOUR]
    first, second = hour[::2], hour[1::2]
    is_repeated = len(first) == len(second) and all(
        (a.start_minute, a.end_minute) == (b.start_minute, b.end_minute)
        and attribute(a.element, "summer") == "1" != attribute(b.element, "summer")
        for a, b in zip(first, second, strict=True)
    )
    return first if is_repeated else []


def _kwh(text: str) -> Kwh | None:
    if text.isdigit():
        return int(text)
    if not text:
        return None
    kwh = Decimal(text.replace(",", "."))
    return int(kwh) if kwh == int(kwh) else kwh


def _for_ledger(kwh: Kwh) -> Kwh:
    if isinstance(kwh, int) or abs(kwh) >= _TOTAL_LIMIT:
        return kwh
    rounded = kwh.quantize(_LEDGER_STEP, ROUND_HALF_UP)
    return rounded.normalize() if rounded != int(rounded) else int(rounded)


def _minute(hhmm: str) -> int:
    hour, minute = divmod(int(hhmm), 100)
    return hour * 60 + minute


def span_text(start_minute: int, end_minute: int) -> str:
    return "-".join(f"{minute // 60:02}:{minute % 60:02}" for minute in (start_minute, end_minute))
