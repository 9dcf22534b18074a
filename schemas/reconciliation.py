"""The two sides of a reconciliation: the meter-reading act, and the 80020 values."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple


class Channel(NamedTuple):
    point_code: str
    channel: str


@dataclass(frozen=True, slots=True)
class LateMessage:
    sha256: str
    received_at: datetime
    total_kwh: Decimal | None


@dataclass(frozen=True, slots=True)
class MeteredDay:
    day: date
    total_kwh: Decimal | None  # of the winning message's values, usable or not
    unusable_code: str | None
    late: Sequence[LateMessage]  # those that list the channel, and do not count
    has_rejected: bool  # the aggregator sent a message for that day which was rejected

    @property
    def has_message(self) -> bool:
        return self.total_kwh is not None or self.unusable_code is not None


@dataclass(frozen=True, slots=True)
class MeteredMonth:
    aggregator_id: str
    channel: Channel
    is_contracted: bool  # an object that it measures has a contract term in the month
    days: Sequence[MeteredDay]  # every day of the month


@dataclass(frozen=True, slots=True)
class Tolerance:
    kwh: Decimal = Decimal(0)
    percent: Decimal = Decimal(0)  # of the 80020 sum

    def allowed_kwh(self, metered_kwh: Decimal) -> Decimal:
        return max(self.kwh, abs(metered_kwh) * self.percent / 100)

    def __str__(self) -> str:
        kwh, percent = f"{self.kwh:f} kWh", f"{self.percent:f}% of the 80020 sum"
        if self.kwh and self.percent:
            return f"the wider of {kwh} and {percent}"
        return percent if self.percent else kwh
