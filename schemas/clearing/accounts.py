"""The accounts of a cleared day, which sum to zero, and the reserve that they pay for."""

from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

SETTLEMENT_FILE = "settlement.csv"


class Party(StrEnum):
    """Whose account it is."""

    LOAD = "load"
    UNIT = "unit"
    INFEED = "infeed"
    CONGESTION_RENT = "congestion_rent"


class Account(NamedTuple):
    """A row of `settlement.csv`. Money is what the party receives, so a payment is negative.

    The last four fields are None for a day that was settled before accounts had them.
    """

    party: Party
    id: str
    province_id: str | None
    energy_mwh: Decimal | None
    amount: Decimal  # for energy at spot prices, beyond its physical contract
    cost: Decimal | None  # of a unit
    make_whole: Decimal | None
    reserve: Decimal | None
    uplift: Decimal | None  # a unit's make-whole payment, or a load's share of all of them
    contracted_mwh: Decimal | None
    net: Decimal | None


class ReserveAward(NamedTuple):
    """The reserve that a unit holds in a period, and its price per MW and hour."""

    unit_id: str
    period: int
    direction: str  # up or down
    mw: Decimal
    price: Decimal
