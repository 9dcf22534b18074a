"""How often an event would have been met, had it been called on a past day.

An event makes its day untypical, so one build cannot call an event on every day. The baselines and
conditional maxima are the marts'; here each case is only asked what cut it lacked.
"""

from bisect import bisect_right
from collections.abc import Collection, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from math import ceil

from gridsettle.schemas.site_assessment import Odds
from gridsettle.schemas.site_history import TrialDay, Variant

ZERO = Decimal(0)

# The least cut, held through all its hours, that would have met a case; None if none would.
NeededCut = Decimal | None


def event_spans(peak_hours: Collection[int], duration_hours: int) -> list[slice]:
    """Each event that lies within the peak hours, as a slice of a day's 24 values."""
    return [
        slice(start - 1, start - 1 + duration_hours)
        for start in sorted(peak_hours)
        if all(start + offset in peak_hours for offset in range(duration_hours))
    ]


def floor_kw(days: Sequence[TrialDay]) -> Decimal:
    """No cut takes the load below zero, or below the most that the site has ever exported."""
    return min(ZERO, *(min(day.load_kwh) for day in days))


def baseline_cuts(
    days: Sequence[TrialDay], variant: Variant, spans: Sequence[slice], required_kw: Decimal
) -> Iterator[NeededCut]:
    floor = floor_kw(days)
    for day in days:
        expected = day.expected_kwh(variant)
        unearned = [kwh - load for kwh, load in zip(expected, day.load_kwh, strict=True)]
        for span in spans:
            is_possible = min(expected[span]) - floor >= required_kw
            yield max(ZERO, required_kw - min(unearned[span])) if is_possible else None


def max_base_load_cuts(
    days: Sequence[TrialDay],
    max_base_load_kw: Decimal,
    spans: Sequence[slice],
    required_kw: Decimal,
) -> Iterator[NeededCut]:
    floor = floor_kw(days)
    for day in days:
        is_possible = floor <= max_base_load_kw <= day.conditional_max_kw - required_kw
        for span in spans:
            yield max(ZERO, max(day.load_kwh[span]) - max_base_load_kw) if is_possible else None


def odds(
    cuts: Sequence[NeededCut], days: int, capacity_kw: Decimal, reliability_percent: int
) -> Odds:
    needed = sorted(cut for cut in cuts if cut is not None)
    enough = ceil(Fraction(reliability_percent * len(cuts), 100))
    return Odds(
        days,
        len(cuts),
        needed,
        met_by_cut=Fraction(bisect_right(needed, capacity_kw), len(cuts)),
        met_by_noise=Fraction(bisect_right(needed, ZERO), len(cuts)),
        reliable_cut_kw=needed[enough - 1] if enough <= len(needed) else None,
    )
