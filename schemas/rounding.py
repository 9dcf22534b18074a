"""The one rounding rule for money, energy and ratios."""

from decimal import Decimal
from fractions import Fraction


def round_half_away(value: Fraction | Decimal | int, places: int) -> Decimal:
    """Exact at any size, and never a negative zero."""
    numerator, denominator = value.as_integer_ratio()
    units = (2 * abs(numerator) * 10**places + denominator) // (2 * denominator)
    return Decimal(f"{units if numerator > 0 else -units}E-{places}")
