"""What a period's deviation from its plan cost, against having bought just what was used."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction

from gridsettle.schemas.load_control import Decision, Prices
from gridsettle.schemas.rounding import round_half_away

# By the start of each quarter-hour, in UTC.
QuarterPrices = Mapping[datetime, Prices]


def deviation_kwh(last: Decision) -> Fraction | None:
    """Return the energy less plan and correction, once the period has ended.

    What went unused because of the limit is not charged, and so is no part of it.
    """
    if last.unused_kwh is None:
        return None
    return last.energy_kwh + last.unused_kwh - last.terms.plan_kwh - last.terms.correction_kwh


def deviation_cost(
    kwh: Fraction | Decimal | None, start: datetime | None, minutes: int, prices: QuarterPrices
) -> Decimal | None:
    """Return the cost at the period's mean prices, or None if one is missing.

    More than was bought is charged the shortfall price, and the rest is sold as surplus.
    """
    if kwh is None or start is None:
        return None
    spread = Decimal(0)
    for minute in range(minutes):
        moment = start + timedelta(minutes=minute)
        if (own := prices.get(moment - timedelta(minutes=moment.minute % 15))) is None:
            return None
        spread += own.shortfall - own.day_ahead if kwh > 0 else own.day_ahead - own.surplus
    return round_half_away(abs(Fraction(kwh)) / 1000 * Fraction(spread) / minutes, 2)


def with_margin(
    day_ahead: Decimal | None,
    imbalance: Decimal | None,
    surplus: Decimal | None,
    shortfall: Decimal | None,
    margin: Decimal,
) -> Prices | None:
    """Return a row of a price file, completed as a home's `prices` are, if that can be done."""
    if day_ahead is not None and imbalance is not None:
        lower, higher = sorted((day_ahead, imbalance))
        surplus = lower - margin * abs(lower) if surplus is None else surplus
        shortfall = higher + margin * abs(higher) if shortfall is None else shortfall
    if day_ahead is None or surplus is None or shortfall is None:
        return None
    return Prices(day_ahead, surplus, shortfall)
