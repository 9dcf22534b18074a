"""Clears one book, all at once or order by order."""

from collections.abc import Iterable
from decimal import localcontext
from operator import attrgetter

from gridsettle.models.auction.book import Book
from gridsettle.schemas.auction import Link, Mode, Order, Outcome, Terms
from gridsettle.schemas.rounding import EXACT


def clear(orders: Iterable[Order], links: Iterable[Link], terms: Terms) -> Outcome:
    """No two rows may share both `order_id` and `placed_at`."""
    # Two stable sorts compare each time once, where a pair of keys would twice.
    rows = sorted(sorted(orders, key=attrgetter("order_id")), key=attrgetter("placed_at"))
    too_small = []
    with localcontext(EXACT):
        book = Book(rows, links, terms)
        latest: dict[str, int] = {}
        for place, row in enumerate(rows):
            if row.order_id in latest:
                book.withdraw(latest[row.order_id])
            latest[row.order_id] = place
            if 0 < row.volume_kwh < terms.least_volume_kwh:
                too_small.append(row)
            elif row.volume_kwh:
                book.place(place)
                if terms.mode is Mode.CONTINUOUS:
                    book.run_rounds()
        book.run_rounds()
    return Outcome(book.trades, book.open_orders(), too_small)
