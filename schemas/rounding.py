"""The one rounding rule for money, energy and ratios, and the places that a figure shows."""

from collections.abc import Sequence
from decimal import MAX_PREC, Context, Decimal
from fractions import Fraction
from math import floor

# Sums and products keep every digit. Never divide in it.
EXACT = Context(prec=MAX_PREC)


def round_half_away(value: Fraction | Decimal | int, places: int) -> Decimal:
    """Exact at any size, and never a negative zero."""
    numerator, denominator = value.as_integer_ratio()
    units = (2 * abs(numerator) * 10**places + denominator) // (2 * denominator)
    return Decimal(f"{units if numerator > 0 else -units}E-{places}")


def percent(part: Decimal | int, whole: Decimal | int | None, places: int) -> Decimal | None:
    """None of a whole that is unknown, or not above zero."""
    if whole is None or whole <= 0:
        return None
    return round_half_away(100 * Fraction(part) / Fraction(whole), places)


def trimmed(value: Decimal, least_places: int = 0) -> Decimal:
    """The same number, without the zeros that products and storage add."""
    short = value.quantize(Decimal(1).scaleb(-least_places), context=EXACT)
    return EXACT.plus(short if short == value else value.normalize(EXACT))


def by_largest_remainder(amounts: Sequence[Fraction]) -> list[Decimal]:
    """Round amounts whose sum is whole cents so that it stays. Ties go to the earlier amount."""
    cents = [floor(100 * amount) for amount in amounts]
    spare = int(100 * sum(amounts)) - sum(cents)
    for at in sorted(range(len(cents)), key=lambda at: cents[at] - 100 * amounts[at])[:spare]:
        cents[at] += 1
    return [Decimal(f"{whole}E-2") for whole in cents]
