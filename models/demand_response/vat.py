"""The value-added tax on an act."""

from decimal import Decimal
from fractions import Fraction

from gridsettle.schemas.rounding import round_half_away


def vat_on(cost: Decimal, percent: Decimal) -> Decimal:
    """Return the tax on an act's whole cost, rounded once, to the kopeck."""
    return round_half_away(Fraction(cost) * Fraction(percent) / 100, 2)
