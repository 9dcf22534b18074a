"""Clears one book, all at once or order by order."""

from collections.abc import Iterable
from datetime import timedelta
from decimal import localcontext
from itertools import groupby
from operator import attrgetter

from gridsettle.models.auction.book import Book
from gridsettle.schemas.auction import Links, Mode, Order, Outcome, Terms
from gridsettle.schemas.rounding import EXACT

_ORDER_ID = attrgetter("order_id")


def clear(orders: Iterable[Order], links: Links, terms: Terms) -> Outcome:
    """No two rows may share both `order_id` and `placed_at`."""
    rows = _in_tie_order(list(orders))
    too_small, is_continuous = [], terms.mode is Mode.CONTINUOUS
    with localcontext(EXACT):
        book = Book(rows, links, terms)
        standing: dict[str, int] = {}  # the place of each order's latest row, if that counts
        for place, row in enumerate(rows):
            replaced = standing.pop(row.order_id, None)
            if is_continuous and replaced is not None:
                book.withdraw(replaced)
            if 0 < row.volume_kwh < terms.least_volume_kwh:
                too_small.append(row)
            elif row.volume_kwh:
                standing[row.order_id] = place
                if is_continuous:
                    book.place(place)
                    book.run_rounds()
        if not is_continuous:
            book.place_all(standing.values())
        book.run_rounds()
    return Outcome(book.trades, book.open_orders(), too_small)


def _in_tie_order(orders: list[Order]) -> list[Order]:
    """Sort by time, and then by id. Whole numbers sort faster than times, and few ids need to."""
    tick = timedelta(microseconds=1)
    ticks = [(order.placed_at - orders[0].placed_at) // tick for order in orders]
    rows: list[Order] = []
    for _, places in groupby(sorted(range(len(ticks)), key=ticks.__getitem__), ticks.__getitem__):
        rows += sorted(map(orders.__getitem__, places), key=_ORDER_ID)
    return rows
