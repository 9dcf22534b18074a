"""What trades come to, for each participant and in all. Nothing is rounded."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal, localcontext

from gridsettle.schemas.auction import Order, Statement, Totals, Trade
from gridsettle.schemas.rounding import EXACT, trimmed


def statements(orders: Iterable[Order], trades: Iterable[Trade]) -> list[Statement]:
    """For everyone who placed an order, whether it traded or not."""
    purchases: defaultdict[str, list[Trade]] = defaultdict(list)
    sales: defaultdict[str, list[Trade]] = defaultdict(list)
    for trade in trades:
        purchases[trade.bid.participant].append(trade)
        sales[trade.offer.participant].append(trade)
    names = sorted({order.participant for order in orders})
    with localcontext(EXACT):
        return [_statement(name, purchases[name], sales[name]) for name in names]


def totals(trades: Sequence[Trade]) -> Totals:
    with localcontext(EXACT):
        return Totals(
            trades=len(trades),
            volume_kwh=_energy(trades),
            buyers_pay=_money(t.volume_kwh * t.price for t in trades),
            sellers_receive=_money(t.volume_kwh * (t.price - t.fee) for t in trades),
            fees=_money(t.volume_kwh * t.fee for t in trades),
            buyers_surplus=_money(t.volume_kwh * (t.bid.price - t.price) for t in trades),
            sellers_surplus=_money(
                t.volume_kwh * (t.price - t.fee - t.offer.price) for t in trades
            ),
        )


def _statement(participant: str, purchases: Sequence[Trade], sales: Sequence[Trade]) -> Statement:
    paid = _money(t.volume_kwh * t.price for t in purchases)
    received = _money(t.volume_kwh * (t.price - t.fee) for t in sales)
    fees = _money(t.volume_kwh * t.fee for t in sales)
    net = trimmed(received - paid, 2)
    return Statement(participant, _energy(purchases), _energy(sales), paid, received, fees, net)


def _energy(trades: Iterable[Trade]) -> Decimal:
    return trimmed(sum((trade.volume_kwh for trade in trades), Decimal(0)), 0)


def _money(amounts: Iterable[Decimal]) -> Decimal:
    return trimmed(sum(amounts, Decimal(0)), 2)
