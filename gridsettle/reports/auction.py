"""An auction's results as tables."""

from collections.abc import Iterable
from datetime import timedelta, timezone, tzinfo

from gridsettle.schemas.auction import Order, Statement, Totals, Trade
from gridsettle.schemas.rounding import EXACT, trimmed
from gridsettle.schemas.table import Table


def trade_table(trades: Iterable[Trade]) -> Table:
    return Table(
        ("round", "sell_order", "buy_order", "volume_kwh", "price", "fee"),
        [(t.round, t.offer.order_id, t.bid.order_id, t.volume_kwh, t.price, t.fee) for t in trades],
    )


def statement_table(statements: Iterable[Statement]) -> Table:
    return Table(Statement._fields, list(statements))


def order_table(orders: Iterable[Order], zone: tzinfo) -> Table:
    """In the columns of an order book, so that it can begin the next one."""
    rows, book = [], list(orders)
    named = ["delivery_day"] if any(order.delivery_day for order in book) else []
    for order in book:
        offset = timezone(order.placed_at.astimezone(zone).utcoffset() or timedelta(), "local")
        # As text, since a table's times drop the fractions of a second that settle ties.
        placed_at = order.placed_at.astimezone(offset).isoformat()
        rows.append((*order[:6], placed_at, *([order.delivery_day] if named else [])))
    return Table((*Order._fields[:7], *named), rows)


def rule_table(first: Totals, second: Totals) -> Table:
    """The two rules side by side."""
    rows = [("trades", first.trades, second.trades, second.trades - first.trades)]
    amounts = [
        (name, one, other, trimmed(EXACT.subtract(other, one), 0 if name == "volume_kwh" else 2))
        for name, one, other in zip(Totals._fields[1:], first[1:], second[1:], strict=True)
    ]
    return Table(("measure", "first", "second", "difference"), [*rows, *amounts])
