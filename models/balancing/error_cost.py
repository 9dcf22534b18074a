"""The cost of forecast error: what a perfect forecast would have earned more.

A surplus e costs e x (day_ahead - surplus), and a shortfall -e x (shortfall - day_ahead).
An imbalance has periods on its first axis. Further axes, such as members or subgroups, are free.
"""

from decimal import Decimal
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from gridsettle.schemas.group_series import EXACT_UNITS, Floats, GroupSeries, whole_units
from gridsettle.schemas.rounding import round_half_away

ENERGY_PLACES = 6
PRICE_PLACES = 10
COST_UNITS = 10 ** (ENERGY_PLACES + PRICE_PLACES)  # in one unit of currency


def spreads(series: GroupSeries) -> tuple[Floats, Floats]:
    """What a MWh of surplus costs in each period, and what a MWh of shortfall does."""
    return series.day_ahead - series.surplus, series.shortfall - series.day_ahead


def error_cost(imbalance_mwh: Floats, series: GroupSeries) -> Floats:
    """Each period's cost, for searching and never for showing. NaN where a figure is missing."""
    over, under = spreads(series)
    by_period = imbalance_mwh.T
    return np.asarray(np.maximum(by_period, 0) * over - np.minimum(by_period, 0) * under).T


def price_units(prices: Floats) -> NDArray[np.object_]:
    """As Python integers: a price that the ledger accepts can outgrow 64 bits."""
    if np.abs(prices).max(initial=0) * 10**PRICE_PLACES < EXACT_UNITS:
        return whole_units(prices, PRICE_PLACES).astype(object)
    units = [round(Fraction(repr(price)) * 10**PRICE_PLACES) for price in prices.ravel().tolist()]
    return np.array(units, object).reshape(prices.shape)


def error_cost_units(imbalance_mwh: Floats, series: GroupSeries) -> NDArray[np.object_]:
    """Each period's exact cost, as Python integers of which COST_UNITS make a unit of currency."""
    prices = np.stack([series.day_ahead, series.surplus, series.shortfall])
    if np.isnan(imbalance_mwh).any() or np.isnan(prices).any():
        raise ValueError("Only complete periods can be costed.")
    day_ahead, surplus, shortfall = price_units(prices)
    energy = whole_units(imbalance_mwh, ENERGY_PLACES).T
    loss = day_ahead - np.where(energy > 0, surplus, shortfall)
    # The products outgrow 64 bits.
    return np.asarray(energy.astype(object) * loss).T


def money(cost_units: int) -> Decimal:
    """To the kopeck, or the cent."""
    return round_half_away(Fraction(cost_units, COST_UNITS), 2)


def exact_error_cost(imbalance_mwh: Floats, series: GroupSeries) -> Decimal:
    """The cost of one imbalance over all the periods, which must be complete, rounded once."""
    return money(int(error_cost_units(imbalance_mwh, series).sum()))
