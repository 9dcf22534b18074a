"""A piecewise-linear cost, from points that a program has rounded or repeated."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

# However few places are printed, rounding explains no more than this share of the highest cost.
LARGEST_ROUNDING_SHARE = 1e-3


class Point(NamedTuple):
    mw: float
    cost: float


def without_repeats(points: Sequence[Point]) -> list[Point]:
    """Keep one of the points that share an output and, but for rounding, a cost."""
    slack = min(2 * _half_last_place(point.cost for point in points), _most_slack(points))
    kept = list(points[:1])
    for before, point in pairwise(points):
        if point.mw != before.mw or abs(point.cost - before.cost) > slack:
            kept.append(point)
    return kept


def straightened(points: Sequence[Point]) -> list[Point]:
    """Drop each point that only rounding keeps off the line between its neighbours."""
    cost_error = _half_last_place(point.cost for point in points)
    # Whole megawatts were chosen, not rounded.
    is_whole = all(point.mw.is_integer() for point in points)
    mw_error = 0 if is_whole else _half_last_place(point.mw for point in points)
    most_slack = _most_slack(points)

    def is_in_line(left: Point, middle: Point, right: Point) -> bool:
        price = (right.cost - left.cost) / (right.mw - left.mw)
        distance = abs(left.cost + price * (middle.mw - left.mw) - middle.cost)
        return distance <= min(2 * (cost_error + abs(price) * mw_error), most_slack)

    kept: list[Point] = []
    for point in points:
        while len(kept) > 1 and is_in_line(kept[-2], kept[-1], point):
            kept.pop()
        kept.append(point)
    return kept


def _most_slack(points: Sequence[Point]) -> float:
    return LARGEST_ROUNDING_SHARE * max((abs(point.cost) for point in points), default=0)


def _half_last_place(values: Iterable[float]) -> float:
    """Bound the error of numbers that were printed to so many places, or so many digits."""
    written = [Decimal(repr(value)).normalize() for value in values if value]
    places = max((len(f"{each:f}".partition(".")[2]) for each in written), default=0)
    error = 0.5 * 10.0**-places
    if written:
        # MATLAB's %g keeps six digits, so a larger number has fewer places.
        digits = max(6, *(len(each.as_tuple().digits) for each in written))
        error = max(error, 0.5 * 10.0 ** (max(each.adjusted() for each in written) + 1 - digits))
    return error
