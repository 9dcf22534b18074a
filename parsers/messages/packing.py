"""The fast path: a run of plain measuring points reaches the XML parser as one stand-in.

In a plain point each channel has the day's 48 half-hours in order, each a plain value with
status 0 or none, and nothing else. Such points are read here, many at once. The stand-in is
padded to keep every line in its place, and it and all around it are parsed and validated as ever.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from gridsettle.parsers.messages.metering import STAND_IN, PackedPoint
from gridsettle.parsers.messages.periods import DAY_MINUTES, Note, Readings, span_text
from gridsettle.parsers.messages.plain_points import POINT_OPENING, Point, plain_points
from gridsettle.parsers.messages.plain_values import Integers, PlainValues, lift_values
from gridsettle.parsers.messages.plausibility import JUMP_FACTOR, JUMP_FLOOR_KWH
from gridsettle.parsers.messages.source import Source
from gridsettle.schemas.channel_days import HOURS_BYTES, NANO

# Read at once, to bound the memory. A point that is cut at twice this is not packed.
WINDOW_BYTES = 2**20
_STAND_IN = (
    f'<measuringpoint code="0" {STAND_IN}="%d"><measuringchannel code="00"/></measuringpoint>'
).encode()
_SPANS = [span_text(minute, minute + 30) for minute in range(0, DAY_MINUTES, 30)]


@dataclass(frozen=True, slots=True)
class Packed:
    source: Source  # with the stand-ins
    runs: Sequence[Sequence[PackedPoint]]  # by the number that a stand-in bears

    @property
    def entries(self) -> int:
        return sum(1 + len(point.channels) for run in self.runs for point in run)


def pack(source: Source) -> Packed | None:
    """None if no point is plain, or if the sender could pass for the packer."""
    content = source.content
    pieces: list[bytes | memoryview] = []
    runs: list[list[PackedPoint]] = []
    position, line, counted = 0, 1, 0
    for start, end in _windows(content, source.start):
        line += _line_breaks(content, counted, start)
        counted, xml = start, content[start:end]
        values = lift_values(xml)
        points = list(plain_points(values.frame, line))
        packed = _read(points, values, xml)
        for run in _runs(points):
            run_start = start + values.offset_in_text(points[run][0].start)
            padding = b"\n" * sum(point.lines for point in points[run])
            pieces += [memoryview(content)[position:run_start], _STAND_IN % len(runs), padding]
            position = start + values.offset_in_text(points[run][-1].end)
            runs.append(packed[run])
    if not runs:
        return None
    rest = b"".join([*pieces, memoryview(content)[position:]])
    is_forged = rest.count(STAND_IN.encode()) != len(runs)
    return None if is_forged else Packed(replace(source, content=rest), runs)


def _windows(content: bytes, position: int) -> Iterator[tuple[int, int]]:
    while (start := content.find(POINT_OPENING, position)) >= 0:
        limit = start + 2 * WINDOW_BYTES
        following = content.find(POINT_OPENING, start + WINDOW_BYTES, limit)
        position = following if following >= 0 else limit
        yield start, position


def _line_breaks(content: bytes, start: int, end: int) -> int:
    """Five times faster than `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(content, np.uint8)[start:end] == ord("\n")))


def _runs(points: Sequence[Point]) -> Iterator[slice]:
    first = 0
    for index in range(1, len(points) + 1):
        if index == len(points) or points[index].start != points[index - 1].end:
            yield slice(first, index)
            first = index


def _read(points: Sequence[Point], values: PlainValues, xml: bytes) -> list[PackedPoint]:
    offsets = [channel.offset for point in points for channel in point.channels]
    # Into `values`, by channel and half-hour.
    indices = np.searchsorted(values.in_frame, offsets)[:, None] + np.arange(48)
    nano_kwh = values.nano_kwh[indices]
    hourly = nano_kwh[:, ::2] + nano_kwh[:, 1::2]
    totals = hourly.sum(axis=1).tolist()
    hours, half_hours = hourly.tobytes(), nano_kwh.tobytes()
    habits = _habits(indices, values, xml)

    packed, row = [], 0
    for point in points:
        channels = []
        for code, line, _, (_, _, lines, statuses) in point.channels:
            start, end = row * HOURS_BYTES, (row + 1) * HOURS_BYTES
            own_values = half_hours[2 * start : 2 * end]
            readings = Readings(line, hours[start:end], totals[row], None, False, own_values)
            notes = [
                Note(habit, line + lines[at], _SPANS[at], count, text, statuses[at])
                for habit, at, count, text in habits.get(row, ())
            ]
            channels.append((code, readings, notes))
            row += 1
        packed.append(PackedPoint(point.code, point.line, channels))
    return packed


def _habits(
    indices: Integers, values: PlainValues, xml: bytes
) -> dict[int, list[tuple[str, int, int, str]]]:
    """By channel: a finding's code, the first half-hour with it, their count, and that value."""
    nano_kwh = values.nano_kwh[indices]
    habits = defaultdict(list)
    for code, has_it in (
        ("fractional-value", nano_kwh // NANO * NANO != nano_kwh),
        ("decimal-comma", values.has_comma[indices]),
        ("value-jump", _first_jumps(nano_kwh)),
    ):
        rows = np.flatnonzero(has_it.any(axis=1))
        firsts, counts = has_it[rows].argmax(axis=1), has_it[rows].sum(axis=1)
        shown = indices[rows, firsts]
        columns = (rows, firsts, counts, values.in_text[shown], values.widths[shown])
        for row, first, count, end, width in np.transpose(columns).tolist():
            habits[row].append((code, first, count, xml[end - width : end].decode()))
    return habits


def _first_jumps(nano_kwh: Integers) -> NDArray[np.bool_]:
    """Marks what `first_jump` finds in each row. It divides, as a product could overflow."""
    before, after = nano_kwh[:, :-1], nano_kwh[:, 1:]
    lesser = np.minimum(before, after)
    jumps = (np.maximum(before, after) // JUMP_FACTOR >= lesser) & (lesser > JUMP_FLOOR_KWH * NANO)
    rows = np.flatnonzero(jumps.any(axis=1))
    pairs = jumps[rows].argmax(axis=1)
    marks = np.zeros(nano_kwh.shape, np.bool_)
    marks[rows, pairs + (after[rows, pairs] > before[rows, pairs])] = True
    return marks
