"""Clears one book, all at once or order by order."""

from collections.abc import Iterable
from decimal import localcontext
from operator import attrgetter

from gridsettle.models.auction.book import Book
from gridsettle.schemas.auction import Links, Mode, Order, Outcome, Terms
from gridsettle.schemas.rounding import EXACT


def clear(orders: Iterable[Order], links: Links, terms: Terms) -> Outcome:
    """No two rows may share both `order_id` and `placed_at`."""
    # Two stable sorts compare each time once, where a pair of keys would twice.
    rows = sorted(sorted(orders, key=attrgetter("order_id")), key=attrgetter("placed_at"))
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
