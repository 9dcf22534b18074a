"""The auction of stored energy: orders, the terms of a book, and what clearing it gives."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, tzinfo
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

Link = tuple[str, str]
# One list for the whole book, or a list for each delivery day.
Links = Iterable[Link] | Mapping[date | None, Iterable[Link]]


class DatedLink(NamedTuple):
    """A link, with the first and the last day on which it holds."""

    link: Link
    start_date: date = date.min
    end_date: date = date.max


class Side(StrEnum):
    SELL = "sell"
    BUY = "buy"


class Rule(StrEnum):
    FIRST = "first"
    SECOND = "second"


class Mode(StrEnum):
    BATCH = "batch"
    CONTINUOUS = "continuous"


class Order(NamedTuple):
    """One row of a book. A later row with its id replaces it, and volume 0 cancels it."""

    order_id: str
    side: Side
    participant: str
    location: str
    volume_kwh: Decimal
    price: Decimal  # per kWh
    placed_at: datetime
    source: str = ""  # the file and line
    delivery_day: date | None = None  # it then meets only orders that name the same day

    def day_in(self, zone: tzinfo) -> date:
        """Return the day of the book that the order belongs to."""
        return self.delivery_day or self.placed_at.astimezone(zone).date()


@dataclass(frozen=True, slots=True)
class Terms:
    rule: Rule
    fee: Decimal  # per kWh
    mode: Mode = Mode.BATCH
    least_volume_kwh: Decimal = Decimal(0)


class Trade(NamedTuple):
    round: int
    offer: Order
    bid: Order
    volume_kwh: Decimal
    price: Decimal  # what the buyer pays per kWh, with the fee
    fee: Decimal


@dataclass(frozen=True, slots=True)
class Outcome:
    trades: Sequence[Trade]
    open_orders: Sequence[Order]  # each with the volume that is left of it
    too_small: Sequence[Order]  # rows under the least volume


class Statement(NamedTuple):
    participant: str
    bought_kwh: Decimal
    sold_kwh: Decimal
    paid: Decimal  # for purchases
    received: Decimal  # for sales, less the fees
    fees: Decimal  # the network's, on its sales
    net: Decimal  # received less paid


class Totals(NamedTuple):
    trades: int
    volume_kwh: Decimal
    buyers_pay: Decimal
    sellers_receive: Decimal
    fees: Decimal
    buyers_surplus: Decimal  # below their bids
    sellers_surplus: Decimal  # above their asks
