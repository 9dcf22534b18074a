"""Shares an object's capacity over its devices, as the load that each must stay under."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from math import floor


def stay_under_kwh(
    baselines_kwh: Mapping[str, Decimal], capacity_kw: Decimal
) -> dict[str, Decimal]:
    """Return each device's limit for one hour. They are rounded down, so together they are enough.

    A device gives in proportion to its baseline. If none has a positive one, they give alike.
    """
    weights = {name: Fraction(max(kwh, Decimal(0))) for name, kwh in baselines_kwh.items()}
    if not any(weights.values()):
        weights = dict.fromkeys(weights, Fraction(1))
    total = sum(weights.values())
    return {
        name: Decimal(
            floor((Fraction(kwh) - Fraction(capacity_kw) * weights[name] / total) * 1000)
        ).scaleb(-3)
        for name, kwh in baselines_kwh.items()
    }
