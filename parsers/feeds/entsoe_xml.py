"""ENTSO-E's price document, type A44, through the same guarded parser as messages."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

from gridsettle.parsers.feeds import PUBLICATION, markets
from gridsettle.parsers.feeds.series import Entry, day_ahead_entry, price_feed
from gridsettle.parsers.feeds.sheets import Reading
from gridsettle.parsers.messages.elements import Element, line_of, name_of, text_of
from gridsettle.parsers.messages.limits import MAX_ENTRIES
from gridsettle.parsers.messages.report import UnreadableError
from gridsettle.parsers.messages.source import open_source
from gridsettle.parsers.messages.stream import events, release
from gridsettle.parsers.tables.limits import LARGEST, YEARS
from gridsettle.schemas.feeds import Feed

RESOLUTIONS = {"PT15M": 15, "PT30M": 30, "PT60M": 60, "PT1H": 60}
DAY_AHEAD = "A01"
EVERY_POINT, CHANGES_ONLY = "A01", "A03"
SEQUENCE = "classificationSequence_AttributeInstanceComponent.position"
CURRENCY = re.compile("(?:[A-Z]{3})?")
POSITION = re.compile("0*[1-9][0-9]{0,6}")
AMOUNT = re.compile(rf"[-+]?[0-9]{{1,{len(str(LARGEST))}}}(?:\.[0-9]{{0,20}})?")


class _Point(NamedTuple):
    position: int
    line: int
    price: Decimal


class _Series(NamedTuple):
    line: int
    currency: str
    bidding_zone: str
    sequence: int  # of the day's auctions; the coupled one is the first
    entries: Sequence[Entry]


def read(content: bytes, reading: Reading) -> Feed:
    series = list(_Document(reading).series(content))
    currency = markets.the_only(reading, ((each.line, each.currency) for each in series))
    zone = markets.the_only(reading, ((each.line, each.bidding_zone) for each in series))
    entries: list[Entry] = []
    for each in series:
        if each.sequence == 1:
            entries += each.entries
        else:
            reading.report.add("other-auction", each.line)
    if series and all(each.sequence != 1 for each in series):
        raise UnreadableError("no-first-auction", sequence=series[0].sequence)
    return price_feed(reading, entries, currency=currency, bidding_zone=zone)


class _Document:
    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._room = MAX_ENTRIES

    def series(self, content: bytes) -> Iterator[_Series]:
        source = open_source(content, self._reading.report, PUBLICATION)
        # Counting their tags is quick, and reading a million points is not.
        if source.content.count(b"Point>") > 2 * MAX_ENTRIES:
            raise UnreadableError("too-many-periods", limit=MAX_ENTRIES)
        points: dict[Element | None, list[_Point]] = {}  # by their Period
        finished: Element | None = None
        for event, element in events(source, (PUBLICATION, "TimeSeries", "Point")):
            # One event behind: libxml2 may still be writing the text that follows it.
            if finished is not None:
                release(finished)
            finished = element if event == "end" else None
            name, parent = name_of(element), element.getparent()
            if event == "start":
                if name == "TimeSeries" and parent is not None:
                    _choice(parent, "type", ("A44",))
            elif name == "Point":
                self._take_room(element, 1)
                points.setdefault(parent, []).append(_point(element))
            elif name == "TimeSeries":
                if _text(element, "contract_MarketAgreement.type") in ("", DAY_AHEAD):
                    yield self._series(element, points)
                else:
                    self._reading.report.add("other-auction", line_of(element))
                points = {}

    def _series(self, element: Element, points: dict[Element | None, list[_Point]]) -> _Series:
        _choice(element, "price_Measure_Unit.name", ("MWH",))
        curve = _choice(element, "curveType", (EVERY_POINT, CHANGES_ONLY), default=EVERY_POINT)
        sequence = _text(element, SEQUENCE)
        if sequence and not POSITION.fullmatch(sequence):
            raise _bad(element, SEQUENCE, "1, 2, 3…")
        zone = _text(element, "in_Domain.mRID")
        currency = _text(element, "currency_Unit.name").upper()
        if not CURRENCY.fullmatch(currency):
            raise _bad(element, "currency_Unit.name", "EUR, UAH…")
        entries = [
            entry
            for period in element.iterfind("{*}Period")
            for entry in self._entries(period, points.get(period, []), curve)
        ]
        return _Series(
            line_of(element),
            currency,
            markets.zone_name(zone),
            int(sequence or 1),
            entries,
        )

    def _entries(self, period: Element, points: Sequence[_Point], curve: str) -> Iterator[Entry]:
        minutes = RESOLUTIONS[_choice(period, "resolution", tuple(RESOLUTIONS))]
        step, start, end = timedelta(minutes=minutes), _time(period, "start"), _time(period, "end")
        count, rest = divmod(end - start, step)
        if count < 1 or rest:
            raise _bad(period, "timeInterval/{*}end", f"start + n × {minutes} min")
        positions = sorted({point.position for point in points})
        following = dict(zip(positions, [*positions[1:], count + 1], strict=False))
        for position, line, price in points:
            if position > count:
                facts = {"element": "position", "text": str(position), "expected": f"1-{count}"}
                raise UnreadableError("price-document", line, **facts)
            # Under A03 a price holds until the next point, or the end of the Period.
            until = min(following[position], count + 1) if curve == CHANGES_ONLY else position + 1
            self._take_room(period, until - position - 1)
            for place in range(position - 1, until - 1):
                yield day_ahead_entry(self._reading, line, start + place * step, minutes, price)
        # Gaps between prices are named with those of every other layout.
        if positions[:1] != [1] or (curve == EVERY_POINT and positions[-1] < count):
            self._reading.report.add("points-missing", line_of(period), count=count)

    def _take_room(self, element: Element, periods: int) -> None:
        """One point of an A03 curve can stand for years."""
        self._room -= periods
        if self._room < 0:
            raise UnreadableError("too-many-periods", line_of(element), limit=MAX_ENTRIES)


def _point(element: Element) -> _Point:
    position, amount = _text(element, "position"), _text(element, "price.amount")
    if not POSITION.fullmatch(position):
        raise _bad(element, "position", "1, 2, 3…")
    if not AMOUNT.fullmatch(amount):
        raise _bad(element, "price.amount", "1234.56")
    return _Point(int(position), line_of(element), Decimal(amount))


def _time(period: Element, name: str) -> datetime:
    path = f"timeInterval/{{*}}{name}"
    try:
        moment = datetime.fromisoformat(_text(period, path))
    except ValueError:
        moment = None
    if moment is None or moment.tzinfo is None or moment.year not in YEARS:
        raise _bad(period, path, "2025-08-31T22:00Z")
    return moment


def _choice(parent: Element, path: str, allowed: Sequence[str], default: str = "") -> str:
    text = _text(parent, path).upper() or default
    if text not in allowed:
        raise _bad(parent, path, ", ".join(allowed))
    return text


def _text(parent: Element, path: str) -> str:
    element = parent.find(f"{{*}}{path}")
    return "" if element is None else text_of(element)


def _bad(parent: Element, path: str, expected: str) -> UnreadableError:
    element = parent.find(f"{{*}}{path}")
    facts = {"element": path.rpartition("}")[2], "text": _text(parent, path), "expected": expected}
    return UnreadableError(
        "price-document", line_of(parent if element is None else element), **facts
    )
