"""Local times to UTC. Only the order of the rows can settle an hour that the clocks repeated."""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import lru_cache
from itertools import groupby, pairwise, takewhile
from zoneinfo import ZoneInfo

# What a heading such as "MTU (CET/CEST)" says of its column.
_NAMED_ZONE = re.compile(
    r"(?<![a-z])(?:(?P<region>[cew]es?t|msk|мск)|(?:utc|gmt)"
    r"(?:\s?(?P<sign>[-+])(?P<hours>0?\d|1[0-4])(?::?(?P<minutes>[0-5]\d))?)?)(?![a-z])"
)
_BRITISH = re.compile(r"(?<![a-z])bst(?![a-z])")
_REGIONS = {"c": "Europe/Brussels", "e": "Europe/Athens", "w": "Europe/Lisbon"}
_HOUR = timedelta(hours=1)


def zone_named_in(heading: str) -> tzinfo | None:
    """Return the zone that a heading such as "Time (UTC+2)" names, if it names one."""
    if _BRITISH.search(heading.lower()):
        return ZoneInfo("Europe/London")
    named = _NAMED_ZONE.search(heading.lower())
    if named is None:
        return None
    if named["region"]:
        return ZoneInfo(_REGIONS.get(named["region"][0], "Europe/Moscow"))
    shift = timedelta(hours=int(named["hours"] or 0), minutes=int(named["minutes"] or 0))
    return timezone(-shift if named["sign"] == "-" else shift)


def midnight(day: date, zone: tzinfo) -> datetime:
    return datetime.combine(day, time(), zone).astimezone(UTC)


def day_length(day: date, zone: tzinfo) -> timedelta:
    return midnight(day + timedelta(1), zone) - midnight(day, zone)


def hours_in(day: date, zone: tzinfo) -> int:
    return day_length(day, zone) // _HOUR


def counted_hour(day: date, number: int, zone: tzinfo) -> datetime:
    """Return the start of a day's hour, counting from 1 without a gap at a clock change."""
    return midnight(day, zone) + (number - 1) * _HOUR


def elapsed(start: datetime, end: datetime, zone: tzinfo) -> timedelta:
    """Return the time between two readings of the clock, which may change between them.

    Where a reading has two meanings, the shortest time is meant.
    """
    spans = [b - a for a in meanings(start, zone) for b in meanings(end, zone) if b > a]
    if spans:
        return min(spans)
    return end.replace(tzinfo=None) - start.replace(tzinfo=None)


def minutes_between(start: datetime, end: datetime, zone: tzinfo) -> int:
    return elapsed(start, end, zone) // timedelta(minutes=1)


def meanings(stamp: datetime, zone: tzinfo) -> tuple[datetime, ...]:
    """In UTC, with no zone attached: none for a skipped time, and two for a repeated one."""
    if (offset := stamp.utcoffset()) is not None:
        return (datetime.combine(stamp, stamp.time()) - offset,)
    if (offset := _steady_offset(stamp.date(), zone)) is not None:
        return (stamp - offset,)
    first, second = (
        stamp.replace(tzinfo=zone, fold=fold).astimezone(UTC).replace(tzinfo=None)
        for fold in (0, 1)
    )
    return () if first > second else tuple(dict.fromkeys((first, second)))


@lru_cache(maxsize=2**12)
def _steady_offset(day: date, zone: tzinfo) -> timedelta | None:
    """Return the zone's offset on a day, unless its clocks change then."""
    clocks = (clock.replace(fold=fold) for clock in (time.min, time.max) for fold in (0, 1))
    offsets = {datetime.combine(day, clock, zone).utcoffset() for clock in clocks}
    return offsets.pop() if len(offsets) == 1 else None


def settled_by_order(times: Sequence[tuple[datetime, ...]]) -> list[tuple[datetime, ...]]:
    """Leaves one meaning to each repeated time, if the rows run one way and show the change."""
    plain = [meant[0] for meant in times if len(meant) == 1]
    if len(plain) == len(times) or not plain:
        return list(times)
    for step in (1, -1):
        settled = _oldest_first(times[::step])
        if all(a <= b for a, b in pairwise(meant[0] for meant in settled if meant)):
            return settled[::step]
    return list(times)


def in_utc(
    stamps: Sequence[datetime], zone: tzinfo
) -> tuple[list[datetime], dict[int, tuple[datetime, ...]]]:
    """Return each row's time in UTC and, by place, the meanings of those that have not just one.

    In the list, a row of the latter kind keeps its time as written.
    """
    each = (meanings(stamp, zone) for stamp in stamps)
    plain = [meant[0] for meant in takewhile(lambda meant: len(meant) == 1, each)]
    if len(plain) == len(stamps):
        return plain, {}
    rest = (meanings(stamp, zone) for stamp in stamps[len(plain) :])
    times = settled_by_order([*zip(plain), *rest])
    unsettled = {place: meant for place, meant in enumerate(times) if len(meant) != 1}
    for place in unsettled:
        times[place] = (stamps[place],)
    return [meant[0] for meant in times], unsettled


def _oldest_first(times: Sequence[tuple[datetime, ...]]) -> list[tuple[datetime, ...]]:
    settled: list[tuple[datetime, ...]] = []
    for count, group in groupby(times, len):
        run = list(group)
        turns = [at for at in range(1, len(run)) if count == 2 and run[at] <= run[at - 1]]
        if len(turns) == 1:
            run = [(meant[at >= turns[0]],) for at, meant in enumerate(run)]
        settled += run
    return settled


def local_text(moment: datetime, zone: tzinfo) -> str:
    return moment.replace(tzinfo=UTC).astimezone(zone).isoformat(timespec="minutes")
