"""Green Button XML (NAESB's ESPI in an Atom feed) as sheets of times and values."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from gridsettle.parsers.encodings import narrowed
from gridsettle.parsers.messages.elements import Element, attribute, line_of, name_of, text_of
from gridsettle.parsers.messages.limits import MAX_ENTRIES
from gridsettle.parsers.messages.report import Report, UnreadableError
from gridsettle.parsers.messages.source import open_source
from gridsettle.parsers.messages.stream import events, release
from gridsettle.parsers.tables import Cell, Sheet
from gridsettle.parsers.tables.grid import Line, quoted
from gridsettle.schemas.errors import Fault, InputError

FEED = re.compile(rb"(?:\xef\xbb\xbf|\s++|<!--.*?-->|<[?!][^<>]*>)*+<(?:[\w.-]+:)?feed[\s>]", re.S)
HEAD_BYTES = 2**16
# ESPI's codes.
UNITS = {"72": "Wh", "38": "W", "73": "varh", "63": "var"}
DIRECTIONS = {"1": "delivered", "19": "received", "4": "net", "20": "total"}
ELECTRICITY = ("", "0", "1", "2")
RUNNING_TOTALS = ("1", "2", "3", "9")  # bulk quantity, continuous cumulative, cumulative, summation
SOUND_QUALITIES = ("0", "14", "17", "18", "19")  # valid, raw, validated, verified, revenue quality
LONGEST_SECONDS = 3600
WHOLE = re.compile(r"[0-9]{1,10}")
AMOUNT = re.compile(r"[-+]?[0-9]{1,18}(?:\.[0-9]{0,18})?")
POWER_OF_TEN = re.compile(r"[-+]?1?[0-9]")


class _Reading(NamedTuple):
    line: int
    start: int  # a Unix time
    seconds: int
    value: Decimal | None
    is_sound: bool


@dataclass
class _Entry:
    """An entry of the feed. Links tie its blocks to a MeterReading, and that to a ReadingType."""

    line: int
    own_link: str
    links: list[str]
    is_meter_reading: bool
    reading_type: dict[str, str] | None
    readings: list[_Reading] = field(default_factory=list)


class _Channel(NamedTuple):
    heading: str
    scale: Decimal
    readings: Sequence[_Reading]


def is_green_button(content: bytes) -> bool:
    return bool(FEED.match(narrowed(content[:HEAD_BYTES])))


def read_sheets(file: str, content: bytes) -> list[Sheet]:
    """Return a sheet for each length of interval, with a column for each MeterReading."""
    try:
        entries = list(_entries(file, content))
    except UnreadableError as stop:
        raise InputError([Fault(file, stop.finding.line, stop.finding.message())]) from None
    warnings: list[Fault] = []
    by_length: dict[int, list[_Channel]] = {}
    for reading_type, readings in _meter_readings(file, entries):
        seconds = Counter(each.seconds for each in readings).most_common(1)[0][0]
        if cause := _why_left_out(reading_type, seconds, readings):
            warnings.append(Fault(file, readings[0].line, cause))
            continue
        if doubtful := [each.line for each in readings if not each.is_sound]:
            cause = "this reading is marked as estimated or doubtful, and is read as it stands."
            warnings.append(Fault(file, doubtful[0], f"{cause} Such readings: {len(doubtful)}."))
        by_length.setdefault(seconds, []).append(_channel(file, reading_type, readings))
    if not by_length:
        cause = "the feed has no electricity by the hour or less. Download the interval data."
        raise InputError([*warnings, Fault(file, None, cause)])
    return [
        Sheet(file, f"{seconds / 60:g} minutes", _lines(channels), warnings=warnings)
        for seconds, channels in by_length.items()
    ]


def _entries(file: str, content: bytes) -> Iterator[_Entry]:
    source = open_source(content, Report(), "feed")
    readings: list[_Reading] = []
    finished: Element | None = None
    count = 0
    for event, element in events(source, ("feed", "entry", "IntervalReading")):
        # One event behind: libxml2 may still be writing the text that follows it.
        if finished is not None:
            release(finished)
        finished = element if event == "end" else None
        if (count := count + (event == "end")) > MAX_ENTRIES:
            raise UnreadableError("too-many-periods", line_of(element), limit=MAX_ENTRIES)
        if event == "end" and name_of(element) == "IntervalReading":
            readings.append(_reading(file, element))
        elif event == "end" and name_of(element) == "entry":
            yield _entry(element, readings)
            readings = []


def _entry(element: Element, readings: list[_Reading]) -> _Entry:
    links = [
        (attribute(e, "rel"), attribute(e, "href").rstrip("/")) for e in element.iter("{*}link")
    ]
    stated = element.find(".//{*}ReadingType")
    return _Entry(
        line_of(element),
        next((link for relation, link in links if relation == "self"), ""),
        [link for _, link in links if link],
        element.find(".//{*}MeterReading") is not None,
        None if stated is None else {name_of(part): text_of(part) for part in stated},
        readings,
    )


def _reading(file: str, element: Element) -> _Reading:
    texts = {name_of(part): text_of(part) for part in element.iter("{*}*")}
    line, value = line_of(element), texts.get("value", "")
    for name, pattern in (("start", WHOLE), ("duration", WHOLE), ("value", AMOUNT)):
        if (value or name != "value") and not pattern.fullmatch(texts.get(name, "")):
            cause = f"{quoted(texts.get(name, ''))} is not a number. Download the file again."
            raise InputError([Fault(file, line, cause, name)])
    return _Reading(
        line,
        int(texts["start"]),
        int(texts["duration"]),
        Decimal(value) if value else None,
        texts.get("quality", SOUND_QUALITIES[0]) in SOUND_QUALITIES,
    )


def _meter_readings(
    file: str, entries: Sequence[_Entry]
) -> Iterator[tuple[dict[str, str], list[_Reading]]]:
    """Yield each MeterReading's type and readings. Where links are wanting, one type will do."""
    meters = [entry for entry in entries if entry.is_meter_reading]
    types = [entry for entry in entries if entry.reading_type is not None]
    blocks: dict[int | None, list[_Reading]] = {}
    for entry in entries:
        if entry.readings:
            owners = (n for n, meter in enumerate(meters) if _belongs(entry, meter))
            owner = 0 if len(meters) == 1 else next(owners, None)
            blocks.setdefault(owner, []).extend(entry.readings)
    for owner, readings in blocks.items():
        linked = [each for each in types if owner is not None and _belongs(each, meters[owner])]
        stated = [each.reading_type or {} for each in linked or types] or [{}]
        if any(each != stated[0] for each in stated):
            cause = "no link says which ReadingType these readings have. Download them one by one."
            raise InputError([Fault(file, readings[0].line, cause)])
        yield stated[0], readings


def _belongs(entry: _Entry, meter: _Entry) -> bool:
    """Tell whether a MeterReading links to the entry or to its collection, or lies above it."""
    if entry.own_link in meter.links or entry is meter:
        return True
    if entry.reading_type is None and any(link in meter.links for link in entry.links):
        return any(link.endswith("IntervalBlock") and link in meter.links for link in entry.links)
    return bool(meter.own_link) and entry.own_link.startswith(f"{meter.own_link}/")


def _why_left_out(
    reading_type: dict[str, str], seconds: int, readings: Sequence[_Reading]
) -> str | None:
    unit = reading_type.get("uom", "")
    if reading_type.get("commodity", "") not in ELECTRICITY or (unit and unit not in UNITS):
        return f"these readings are not of electric energy or power (uom {unit}), and are left out."
    if seconds > LONGEST_SECONDS:
        return f"these readings span {seconds / 3600:g} hours each, and are left out."
    # The values must bear the code out, since a wrong one would lose the only readings.
    if reading_type.get("accumulationBehaviour") in RUNNING_TOTALS:
        in_time = sorted(readings, key=lambda each: each.start)
        values = [each.value for each in in_time if each.value is not None]
        if values == sorted(values):
            return "these readings are a register's running total, and are left out."
    return None


def _channel(file: str, reading_type: dict[str, str], readings: Sequence[_Reading]) -> _Channel:
    power = reading_type.get("powerOfTenMultiplier") or "0"
    if not POWER_OF_TEN.fullmatch(power):
        cause = f"{quoted(power)} is not a power of ten. Download the file again."
        raise InputError([Fault(file, None, cause, "powerOfTenMultiplier")])
    direction = DIRECTIONS.get(reading_type.get("flowDirection", ""), "value")
    unit = UNITS.get(reading_type.get("uom", ""))
    heading = f"{direction} ({unit})" if unit else direction
    return _Channel(heading, Decimal(10) ** int(power), readings)


def _lines(channels: Sequence[_Channel]) -> list[Line]:
    """Put the channels side by side. An interval that one of them has twice gets two rows."""
    rows: dict[tuple[int, int, int], tuple[int, list[Cell]]] = {}
    for place, channel in enumerate(channels, 2):
        seen: Counter[tuple[int, int]] = Counter()
        for line, start, seconds, value, _ in channel.readings:
            seen[start, seconds] += 1
            cells: list[Cell] = [str(start), str(start + seconds), *[""] * len(channels)]
            cells = rows.setdefault((start, seconds, seen[start, seconds]), (line, cells))[1]
            cells[place] = "" if value is None else value * channel.scale
    header = Line(1, ["start", "end", *(channel.heading for channel in channels)])
    return [header, *map(Line._make, rows.values())]
