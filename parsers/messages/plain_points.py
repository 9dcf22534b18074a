"""Recognises plain measuring points in XML whose values have been lifted out.

The patterns admit only what is well-formed and valid by the XSD, and less than all of that.
"""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from gridsettle.parsers.messages.writing import HALF_HOURS

POINT_OPENING = b"<measuringpoint"
# Keeps a point far below the limits on a part.
_MOST_CHANNELS = 64
# More in one window cannot be real points, so the rest of it is left to the XML parser.
_MOST_MISSES = 2000

_SPACE = r"[ \t\r\n]{0,200}+"
_GAP = r"[ \t\r\n]{1,200}+"
_IS = f"{_SPACE}={_SPACE}"
_NAME = "[A-Za-z][A-Za-z0-9_-]{0,50}+"
# In UTF-8, EF BF begins U+FFFE and U+FFFF, which XML forbids.
_TEXT = "|".join(
    rf"{quote}(?:[^{quote}<&\x00-\x1f\xbf]{{1,200}}+|(?<!\xef)\xbf|&(?:quot|apos|amp|lt|gt);)"
    rf"{{0,100}}+{quote}"
    for quote in "\"'"
)


def _quoted(pattern: str) -> str:
    return f"""(?:"{pattern}"|'{pattern}')"""


def _opening_tag(element: str, code: str) -> re.Pattern[bytes]:
    def others(group: str) -> str:
        again = f"(?:{_GAP}{_NAME}{_IS}(?:{_TEXT}))*?{_GAP}(?P={group}){_IS}"
        name = f"(?!(?i:xml)|code{_IS})(?P<{group}>{_NAME})"
        return f"(?:{_GAP}{name}{_IS}(?:{_TEXT})(?!{again})){{0,4}}"

    own = f"""{_GAP}code{_IS}(?P<quote>["'])(?P<code>{code})(?P=quote)"""
    return re.compile(f"{_SPACE}<{element}{others('a')}{own}{others('b')}{_SPACE}>".encode())


_POINT = _opening_tag("measuringpoint", "[0-9A-Za-z_.-]{1,100}+")
_CHANNEL = _opening_tag("measuringchannel", "[0-9]{2}")
_POINT_END = re.compile(f"{_SPACE}</measuringpoint>".encode())
_CHANNEL_END = re.compile(f"{_SPACE}</measuringchannel>".encode())
_PERIOD = re.compile(
    (
        f"{_SPACE}<period{_GAP}start{_IS}(?P<start>{_quoted('[0-9]{4}')})"
        f"{_GAP}end{_IS}(?P<end>{_quoted('[0-9]{4}')})"
        f"(?:{_GAP}summer{_IS}{_quoted('[01]')})?{_SPACE}>{_SPACE}"
        f"<value(?P<status>{_GAP}status{_IS}{_quoted('0')})?"
        f"(?:{_GAP}extendedstatus{_IS}{_quoted('0')})?{_SPACE}>(?P<value>0)</value>{_SPACE}</period>"
    ).encode()
)
_LONGEST_LAYOUT_BYTES = 2**15


class Layout(NamedTuple):
    """How a producer writes a day's 48 half-hours, from a channel's opening tag to its end."""

    text: bytes
    lines: int
    value_lines: Sequence[int]  # counted from the channel's
    statuses: Sequence[str]


class Channel(NamedTuple):
    code: str
    line: int
    offset: int  # of its layout
    layout: Layout


class Point(NamedTuple):
    code: str
    line: int
    channels: Sequence[Channel]
    start: int
    end: int
    lines: int  # the line breaks between the two


def plain_points(frame: bytes, first_line: int) -> Iterator[Point]:
    """Those that follow each other with only space between have no gap from `end` to `start`."""
    position, line, layout, misses = 0, first_line, None, 0
    while misses < _MOST_MISSES:
        if point := _point_at(frame, position, line, layout):
            yield point
            position, line, layout = point.end, line + point.lines, point.channels[-1].layout
        elif (following := frame.find(POINT_OPENING, position + 1)) >= 0:
            position, line = following, line + frame.count(b"\n", position, following)
            misses += 1
        else:
            return


def _point_at(frame: bytes, start: int, first_line: int, layout: Layout | None) -> Point | None:
    opening = _POINT.match(frame, start)
    if not opening:
        return None
    position = opening.end()
    line = point_line = first_line + frame.count(b"\n", start, position)
    channels: list[Channel] = []
    while len(channels) < _MOST_CHANNELS and (channel := _CHANNEL.match(frame, position)):
        offset = channel.end()
        if not (layout and frame.startswith(layout.text, offset)):
            last = frame.find(b"</measuringchannel>", offset, offset + _LONGEST_LAYOUT_BYTES)
            layout = _layout(frame[offset:last] + b"</measuringchannel>") if last >= 0 else None
        if not layout:
            return None
        line += frame.count(b"\n", position, offset)
        channels.append(Channel(channel["code"].decode(), line, offset, layout))
        position, line = offset + len(layout.text), line + layout.lines
        if closing := _POINT_END.match(frame, position):
            end = closing.end()
            lines = line + frame.count(b"\n", position, end) - first_line
            return Point(opening["code"].decode(), point_line, channels, start, end, lines)
    return None


@lru_cache(maxsize=64)
def _layout(text: bytes) -> Layout | None:
    position, value_lines, statuses = 0, [], []
    for start, end in HALF_HOURS:
        period = _PERIOD.match(text, position)
        if not period:
            return None
        times = (period["start"][1:-1].decode(), period["end"][1:-1].decode())
        if times != (start, end) and not (start == "2330" and times == (start, "2400")):
            return None
        value_lines.append(text.count(b"\n", 0, period.start("value")))
        statuses.append("0" if period["status"] else "")
        position = period.end()
    if not _CHANNEL_END.fullmatch(text, position):
        return None
    return Layout(text, text.count(b"\n"), value_lines, statuses)
