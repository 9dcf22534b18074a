"""Turns the rows of a meter's load profile into intervals of energy, and notes what is amiss."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from decimal import Decimal
from typing import NamedTuple

from gridsettle.parsers.meters import cosem
from gridsettle.parsers.meters.axdr import Value
from gridsettle.parsers.meters.dlms import Attribute
from gridsettle.parsers.meters.values import advance, scaled
from gridsettle.schemas.market_time import moscow_text
from gridsettle.schemas.meter_export import Stamp
from gridsettle.schemas.polling import CHANNELS, MeterPoll, PollError, ProfileRow, malformed

# A meter may write a row this long after its interval's boundary.
CAPTURE_DELAY = timedelta(seconds=5)
TOTAL_MODULUS = 2**32
_EPOCH = datetime(2000, 1, 1, tzinfo=UTC)
_STATUS = re.compile(r"0\.\d+\.96\.10\.\d+\.255")


class EnergyColumn(NamedTuple):
    place: int
    register: Attribute
    unit: int
    is_total: bool


@dataclass(frozen=True)
class Layout:
    """Where a profile keeps its time, its status and each channel's energy."""

    width: int
    period: timedelta
    clock: int
    status: int | None
    energies: Mapping[str, EnergyColumn]  # by channel


@dataclass(frozen=True)
class Reading:
    """How a profile is to be understood, and which of its intervals are wanted."""

    layout: Layout
    factors: Mapping[str, Decimal]  # by channel, from the meter's number to kWh
    zone: tzinfo
    stamp: Stamp
    harmless_status_bits: int
    since: datetime | None  # no interval that starts earlier is wanted
    until: datetime  # nor one that ends later
    is_continued: bool = False  # whether an interval is known to end at `since`


class _Capture(NamedTuple):
    end: datetime
    is_on_time: bool
    status: int | None
    numbers: tuple[Decimal | None, ...]  # by channel


def layout_of(columns: Sequence[Attribute], period_s: Value) -> Layout:
    """Find the columns by their OBIS codes. An interval's energy is preferred to a total."""
    places = {column.obis: place for place, column in enumerate(columns) if column.number == 2}
    energies = {}
    for number, channel in enumerate(CHANNELS, 1):
        unit = cosem.WATT_HOUR if number <= 2 else cosem.VAR_HOUR
        for kind, is_total in ((8, True), (29, False)):
            if (place := places.get(f"1.0.{number}.{kind}.0.255")) is not None:
                energies[channel] = EnergyColumn(place, columns[place], unit, is_total)
    if cosem.CLOCK.obis not in places or not energies:
        raise PollError("profile-without-energy")
    minutes, seconds = divmod(period_s, 60) if isinstance(period_s, int) else (0, 0)
    if seconds or minutes <= 0 or (30 % minutes and minutes != 60):
        raise PollError("profile-period", seconds=minutes * 60 + seconds)
    status = next((place for obis, place in places.items() if _STATUS.fullmatch(obis)), None)
    clock = places[cosem.CLOCK.obis]
    return Layout(len(columns), timedelta(minutes=minutes), clock, status, energies)


def moments_of(dial: datetime, zone: tzinfo) -> list[datetime]:
    """Return the moment at which a zone's clocks show this time, or both if they do so twice."""
    first, second = (dial.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1))
    return [first, second] if first < second else [first]


def range_start(reading: Reading) -> datetime:
    """Return the time on the meter's dial from which to ask, so that a total has its base."""
    if reading.since is None:
        return _EPOCH.replace(tzinfo=None)
    first = reading.since - (reading.layout.period if reading.stamp is Stamp.START else timedelta())
    dial = first.astimezone(reading.zone).replace(tzinfo=None)
    # Only their order tells the rows of a repeated hour apart, so all of that hour is asked for.
    return dial - timedelta(hours=2) if len(moments_of(dial, reading.zone)) > 1 else dial


def intervals(
    rows: Sequence[Value], reading: Reading, poll: MeterPoll, is_whole: bool = True
) -> list[ProfileRow]:
    """Return the wanted intervals in order. Of a profile that was cut short, the oldest count."""
    captures = list(_captures(rows, reading))
    if not is_whole:
        if len(captures) < 2 or captures[0].end > captures[-1].end:
            return []
        # More rows of the last interval may have been on their way.
        captures = [each for each in captures if each.end < captures[-1].end]
    by_end: dict[datetime, list[_Capture]] = {}
    for capture in captures:
        if capture not in (own := by_end.setdefault(capture.end, [])):
            own.append(capture)
    period, found = reading.layout.period, []
    for end, own in sorted(by_end.items()):
        if end <= reading.until and (reading.since is None or end - period >= reading.since):
            row = _interval(own, by_end.get(end - period, []), reading, poll)
            found += [row] if row else []
    _note_faults(found, reading, poll)
    return found


def _captures(rows: Sequence[Value], reading: Reading) -> Iterator[_Capture]:
    layout = reading.layout
    places = [column.place if (column := layout.energies.get(c)) else None for c in CHANNELS]
    moment: datetime | None = None
    for row in rows:
        if not isinstance(row, list) or len(row) != layout.width:
            raise malformed("a row of the profile does not have the profile's columns")
        if row[layout.clock] is None and moment:
            # A meter may leave out a time that follows from the row before.
            moment += layout.period
        else:
            options = moments_of(cosem.read_time(row[layout.clock])[0], reading.zone)
            moment = options[-1] if moment and options[0] <= moment else options[0]
        past = (moment - _EPOCH) % layout.period
        is_on_time = past <= CAPTURE_DELAY
        is_start = reading.stamp is Stamp.START or not is_on_time
        status = None if layout.status is None else row[layout.status]
        if isinstance(status, bytes):
            status = int.from_bytes(status[:4])
        if not isinstance(status, int | None):
            raise malformed("a row's status is not a number")
        yield _Capture(
            moment - past + (layout.period if is_start else timedelta()),
            is_on_time,
            status and status % 2**32,
            tuple(None if place is None else cosem.read_number(row[place]) for place in places),
        )


def _interval(
    own: Sequence[_Capture], earlier: Sequence[_Capture], reading: Reading, poll: MeterPoll
) -> ProfileRow | None:
    """Join the captures of one interval. Several, as after a change of the clock, flag it."""
    layout, kwh = reading.layout, []
    for place, channel in enumerate(CHANNELS):
        column, numbers = layout.energies.get(channel), [each.numbers[place] for each in own]
        amount = None
        if column and column.is_total:
            before, after = _closing_total(earlier, place), _closing_total(own, place)
            if before is not None and after is not None:
                amount = advance(before, after, TOTAL_MODULUS, poll)
        elif column and None not in numbers:
            amount = sum(filter(None, numbers), Decimal(0))
        is_energy = amount is not None and amount >= 0
        kwh.append(scaled(amount, reading.factors[channel]) if is_energy else None)
    if not earlier and all(column.is_total for column in layout.energies.values()):
        return None
    status = None
    for capture in own:
        status = status if capture.status is None else (status or 0) | capture.status
    is_irregular = len(own) > 1 or not own[0].is_on_time
    return ProfileRow(
        own[0].end - layout.period,
        layout.period // timedelta(minutes=1),
        tuple(kwh),
        status,
        is_irregular or bool((status or 0) & ~reading.harmless_status_bits),
        own[-1].numbers,
    )


def _closing_total(captures: Sequence[_Capture], place: int) -> Decimal | None:
    return next((each.numbers[place] for each in reversed(captures) if each.is_on_time), None)


def _note_faults(rows: Sequence[ProfileRow], reading: Reading, poll: MeterPoll) -> None:
    period = reading.layout.period
    places = [CHANNELS.index(channel) for channel in reading.layout.energies]
    ends = [reading.since if reading.is_continued else None, *(row.start + period for row in rows)]
    gaps = [(end, r.start) for end, r in zip(ends, rows, strict=False) if end and end < r.start]
    if gaps:
        count = sum((last - first) // period for first, last in gaps)
        poll.note("profile-gap", start=moscow_text(gaps[0][0]), count=count)
    for code, faulty in (
        ("row-flagged", [row for row in rows if row.is_flagged]),
        ("row-without-value", [row for row in rows if any(row.kwh[at] is None for at in places)]),
    ):
        if faulty:
            poll.note(code, start=moscow_text(faulty[0].start), count=len(faulty))
