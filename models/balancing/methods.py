"""The ways to choose coefficients, and the limits that they share."""

from enum import StrEnum

Bounds = tuple[float, float]

LOWEST, HIGHEST = BID_BOUNDS = (0.8, 1.2)  # of a coefficient in an issued bid
COEFFICIENT_PLACES = 6
LEAST_HISTORY_DAYS = 7
LAG_DAYS = 2  # day D is bid on D-1, when D-2 is the last whole day


class Method(StrEnum):
    NONE = "none"
    RIDGE = "ridge"
    COST = "cost"
    AUTO = "auto"
