"""Tells the length of periods from the spacing of their starts."""

from bisect import bisect
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import groupby, pairwise

from gridsettle.schemas.feeds import PERIOD_MINUTES

# So many equal steps in a row are no accident of a sparse correction.
PROVING_STEPS = 6
_STEPS = {timedelta(minutes=minutes): minutes for minutes in PERIOD_MINUTES}


def is_aligned(start: datetime, minutes: int, zone_minutes: int) -> bool:
    """`zone_minutes` is the market's offset from UTC, which need not be whole hours."""
    return not (start.second or start.microsecond or (start.minute + zone_minutes) % minutes)


def proven_lengths(starts: Sequence[datetime]) -> list[int] | None:
    """For starts in order, each once. A row outside any run goes by the run nearest to it."""
    proven: dict[int, int] = {}
    first = 0
    for step, run in groupby(later - earlier for earlier, later in pairwise(starts)):
        last = first + sum(1 for _ in run)
        if step in _STEPS and last - first >= PROVING_STEPS:
            proven |= dict.fromkeys(range(first, last + 1), _STEPS[step])
        first = last
    if not proven:
        return None
    places = list(proven)

    def nearest(place: int) -> int:
        after = bisect(places, place)
        around = places[max(after - 1, 0) : after + 1]
        return proven[min(around, key=lambda other: abs(starts[other] - starts[place]))]

    return [proven.get(place) or nearest(place) for place in range(len(starts))]


def longest_fitting(starts: Sequence[datetime], zone_minutes: int) -> int:
    """A start that fits no length has no say: it is refused on its own."""
    fitting = (
        [minutes for minutes in PERIOD_MINUTES if is_aligned(start, minutes, zone_minutes)]
        for start in starts
    )
    return min((max(lengths) for lengths in fitting if lengths), default=max(PERIOD_MINUTES))
