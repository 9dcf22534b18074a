"""Stepped offers. Prices rise away from the starting point, so the steps fill in order."""

from collections.abc import Sequence
from typing import NamedTuple

from gridsettle.schemas.clearing.case import Step

NARROWEST_MW = 1e-9


class Band(NamedTuple):
    low_mw: float
    high_mw: float
    price: float

    @property
    def width_mw(self) -> float:
        return self.high_mw - self.low_mw


def bands(steps: Sequence[Step], from_mw: float, to_mw: float) -> list[Band]:
    """The steps laid end to end, and cut off at `to_mw`."""
    laid = []
    for step in steps:
        high_mw = min(from_mw + step.mw, to_mw)
        if high_mw > from_mw + NARROWEST_MW:
            laid.append(Band(from_mw, high_mw, step.price))
            from_mw = high_mw
    return laid


def offer_bands(offer: Sequence[Step], from_mw: float, to_mw: float) -> list[Band]:
    """A unit without an offer gives its whole range for nothing."""
    return bands(offer or [Step(to_mw - from_mw, 0)], from_mw, to_mw)
