"""Local times to UTC. Only the order of the rows can settle an hour that the clocks repeated."""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import lru_cache
from itertools import groupby, pairwise
from zoneinfo import ZoneInfo

# What a heading such as "MTU (CET/CEST)" says of its column.
_NAMED_ZONE = re.compile(
    r"(?<![a-z])(?:(?P<region>[cew]es?t|msk|мск)|(?:utc|gmt)"
    r"(?:\s?(?P<sign>[-+])(?P<hours>0?\d|1[0-4])(?::?(?P<minutes>[0-5]\d))?)?)(?![a-z])"
)
_REGIONS = {"c": "Europe/Brussels", "e": "Europe/Athens", "w": "Europe/Lisbon"}


def zone_named_in(heading: str) -> tzinfo | None:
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


def minutes_between(start: datetime, end: datetime, zone: tzinfo) -> int:
    """Of a period that is given by its two readings on the clock, which may change within it."""
    minutes = (end - start) // timedelta(minutes=1)
    if day_length(start.date(), zone) != timedelta(1) and -60 < minutes <= 120:
        return minutes % 60 or 60
    return minutes


def meanings(stamp: datetime, zone: tzinfo) -> tuple[datetime, ...]:
    """In UTC, with no zone attached: none for a skipped time, and two for a repeated one."""
    if (offset := stamp.utcoffset()) is not None:
        return (stamp.replace(tzinfo=None) - offset,)
    return _local_meanings(stamp, zone)


@lru_cache(maxsize=2**16)
def _local_meanings(stamp: datetime, zone: tzinfo) -> tuple[datetime, ...]:
    first, second = (
        stamp.replace(tzinfo=zone, fold=fold).astimezone(UTC).replace(tzinfo=None)
        for fold in (0, 1)
    )
    return () if first > second else tuple(dict.fromkeys((first, second)))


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
