"""Feeds: the operator's own tables, which take the same way into the ledger as messages."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from gridsettle.schemas.findings import Finding

DEFAULT_MARKET = "main"
DEFAULT_TIMEZONE = "Europe/Kyiv"
LONGEST_MARKET_NAME = 64
PERIOD_MINUTES = (15, 30, 60)


class FeedKind(StrEnum):
    PRICES = "prices"
    OUTPUT = "output"
    CONTROL_READINGS = "control_readings"
    CONTROL_PLANS = "control_plans"
    CONTROL_COMMANDS = "control_commands"
    CONTROL_LOADS = "control_loads"
    ORDERS = "orders"
    LINKS = "links"
    CASE = "case"


def market_name(text: str) -> str:
    name = text.strip()
    if not (0 < len(name) <= LONGEST_MARKET_NAME and name.isprintable()):
        raise ValueError(f"a market's name has 1 to {LONGEST_MARKET_NAME} visible characters.")
    return name


class Period(NamedTuple):
    """A row of `ledger.prices` or `ledger.member_output`."""

    series: str  # the market, or the member
    time: datetime  # its start in UTC, with no zone attached
    minutes: int
    line: int
    values: tuple[Decimal | None, ...]  # in the order of the ledger's columns


class Placement(NamedTuple):
    """How a feed was read: a row of `ledger.feeds`."""

    market: str | None  # None for a kind that belongs to no market
    is_market_named: bool  # by `--market`
    timezone: str
    currency: str | None = None
    bidding_zone: str | None = None


@dataclass(frozen=True, slots=True)
class Feed:
    """All that could be read from a table. With an error among the findings none of it counts."""

    kind: FeedKind | None  # None for a table that we do not know
    placement: Placement
    findings: Sequence[Finding] = ()
    # By table of the ledger. A tuple that ends a row is spread over the last columns.
    tables: Mapping[str, Sequence[tuple[object, ...]]] = field(default_factory=dict)
    # Whether the periods' length was told from their spacing, and where too few rows showed it.
    is_length_inferred: bool = False
    unproven_series: Collection[str] = ()
    day: date | None = None  # of a clearing case
