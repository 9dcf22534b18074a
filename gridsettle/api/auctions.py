"""Clears one book of orders for stored energy, with no home."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from pathlib import Path
from zoneinfo import ZoneInfo

from gridsettle.api import values
from gridsettle.api.failures import explaining_failures
from gridsettle.api.values import Amount, PathLike
from gridsettle.models.auction.clearing import clear
from gridsettle.models.auction.links import links_of_book
from gridsettle.models.auction.statements import statements, totals
from gridsettle.parsers.auction import VOLUME, read_dated_links, read_orders
from gridsettle.parsers.collection import without_collection
from gridsettle.reports import auction as tables
from gridsettle.schemas.auction import Links, Mode, Order, Outcome, Rule, Terms
from gridsettle.schemas.errors import Fault, UsageError
from gridsettle.schemas.feeds import DEFAULT_TIMEZONE
from gridsettle.schemas.table import Table


@dataclass(frozen=True)
class ClearedBook:
    """A book with its trades and open orders, and what was doubtful in its files."""

    terms: Terms
    outcome: Outcome = field(repr=False)
    orders: Sequence[Order] = field(repr=False)
    links: Links = field(repr=False)
    zone: ZoneInfo
    doubts: Sequence[Fault]

    @property
    def left_out(self) -> list[str]:
        """A sentence for each order that is under the least volume."""
        return [
            f"{order.source}: order {order.order_id} is left out, as {order.volume_kwh} kWh "
            f"is under the least volume of {self.terms.least_volume_kwh}."
            for order in self.outcome.too_small
        ]

    def table(self, name: str = "trades") -> Table:
        """Return `trades`, `statements`, the `open` orders, or both `rules` side by side."""
        match name:
            case "trades":
                return tables.trade_table(self.outcome.trades)
            case "statements":
                return tables.statement_table(statements(self.orders, self.outcome.trades))
            case "open":
                return tables.order_table(self.outcome.open_orders, self.zone)
            case "rules":
                both = (self._under(rule) for rule in (Rule.FIRST, Rule.SECOND))
                return tables.rule_table(*(totals(each.trades) for each in both))
        raise UsageError(f"{name!r} is not one of trades, statements, open, rules.")

    def _under(self, rule: Rule) -> Outcome:
        if rule is self.terms.rule:
            return self.outcome
        return clear(self.orders, self.links, replace(self.terms, rule=rule))


@explaining_failures()
@without_collection()
def auction(
    orders: PathLike,
    *,
    rule: str,
    fee: Amount,
    links: PathLike | None = None,
    mode: str = "batch",
    least_volume_kwh: Amount = 0,
    timezone: ZoneInfo | str = DEFAULT_TIMEZONE,
) -> ClearedBook:
    r"""Clear a book of orders. By the `first` rule a winner pays its bid, by `second` the next.

    >>> _ = Path("orders.csv").write_text(
    ...     "order_id,side,participant,location,volume_kwh,price,placed_at\n"
    ...     "1,sell,battery,north,10,3,2025-01-15 10:00\n"
    ...     "2,buy,bakery,north,4,5,2025-01-15 10:01\n"
    ... )
    >>> [trade] = auction("orders.csv", rule="first", fee=1).outcome.trades
    >>> print(trade.volume_kwh, trade.price)
    4 5
    """
    terms = Terms(
        values.chosen(Rule, rule, "--rule"),
        as_amount(fee),
        values.chosen(Mode, mode, "--mode"),
        as_amount(least_volume_kwh),
    )
    zone = values.as_zone(timezone)
    book, doubts = read_orders(str(orders), Path(orders).read_bytes(), zone)
    dated, link_doubts = (
        read_dated_links(str(links), Path(links).read_bytes()) if links else ([], [])
    )
    near = links_of_book(book, dated, zone)
    return ClearedBook(terms, clear(book, near, terms), book, near, zone, [*doubts, *link_doubts])


def as_amount(given: Amount) -> Decimal:
    """Read a fee or a volume, which may not be negative."""
    try:
        return VOLUME.parse(f"{given:f}" if isinstance(given, Decimal) else str(given))
    except ValueError as error:
        raise UsageError(str(error)) from None
