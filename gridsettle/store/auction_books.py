"""The auction in the warehouse: a book for each day, and which of them need clearing."""

import json
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from hashlib import sha256

from gridsettle.schemas.auction import Link, Order, Outcome, Side, Statement
from gridsettle.schemas.feeds import FeedKind
from gridsettle.schemas.rounding import trimmed
from gridsettle.schemas.settings import AuctionSettings
from gridsettle.schemas.table import Cell, Table
from gridsettle.store.warehouse import Warehouse

ORDERS = "ledger.auction_orders join ledger.messages using (message_id)"


def links(warehouse: Warehouse) -> list[Link]:
    """The latest file is the whole list."""
    rows = warehouse.rows(
        """select distinct least(from_location, to_location), greatest(from_location, to_location)
        from ledger.auction_links where message_id = (
            select message_id from ledger.messages where kind = ? and not is_rejected
            order by received_at desc, message_id desc limit 1
        ) order by all""",
        [FeedKind.LINKS.value],
    )
    return [(one, other) for one, other in rows]


def orders(warehouse: Warehouse, day: date) -> list[Order]:
    """Where two files give an order at the same time, the later file corrects the earlier."""
    rows = warehouse.rows(
        f"""select order_id, side, participant, location, volume_kwh, price, placed_at,
            file || ':' || line
        from {ORDERS} where auction_orders.day = ?
        qualify row_number() over (
            partition by order_id, placed_at order by received_at desc, message_id desc
        ) = 1""",
        [day],
    )
    return [Order(order_id, Side(side), *rest) for order_id, side, *rest in rows]


def stale(warehouse: Warehouse, settings: AuctionSettings) -> dict[date, str]:
    """The books that differ from what was cleared, each with its digest as it is now."""
    cleared: dict[date, str] = dict(warehouse.rows("select day, digest from auction.books"))
    books = warehouse.rows(
        f"""select auction_orders.day, list(distinct message_id), list(distinct location)
        from {ORDERS} group by all"""
    )
    near = links(warehouse) if books else []
    # A book may have lost all its orders to another day, when the market's zone changed.
    digests = dict.fromkeys(cleared, "")
    for day, files, locations in books:
        own = set(locations)
        inputs = [sorted(files), [link for link in near if own.issuperset(link)]]
        digests[day] = sha256(
            (json.dumps(inputs) + settings.model_dump_json()).encode()
        ).hexdigest()
    return {day: digest for day, digest in sorted(digests.items()) if cleared.get(day) != digest}


def keep(
    warehouse: Warehouse, day: date, digest: str, outcome: Outcome, statements: Sequence[Statement]
) -> None:
    """Replaces the book's results, whole or not at all."""
    trades = [
        (
            *(
                day,
                ordinal,
                t.round,
                t.offer.order_id,
                t.bid.order_id,
                t.volume_kwh,
                t.price,
                t.fee,
            ),
            *(t.offer.participant, t.bid.participant, t.offer.source, t.bid.source),
        )
        for ordinal, t in enumerate(outcome.trades, 1)
    ]
    with warehouse.transaction():
        for table, rows in (
            ("books", [(day, digest, len(outcome.too_small))]),
            ("trades", trades),
            ("statements", [(day, *statement) for statement in statements]),
        ):
            warehouse.execute(f"delete from auction.{table} where day = ?", [day])
            warehouse.insert(f"auction.{table}", rows)


def caveats(warehouse: Warehouse, settings: AuctionSettings, first: date, last: date) -> list[str]:
    changed = stale(warehouse, settings)
    notes = [
        f"The book of {day} is new or has changed. Run `gridsettle run --day {day}`."
        for day in changed
        if first <= day <= last
    ]
    return notes + [
        f"Rows left out of the book of {day}, as they are under the least volume: {count}."
        for day, count in warehouse.rows(
            """select day, rows_too_small from auction.books
            where rows_too_small > 0 and day between ? and ? order by day""",
            [first, last],
        )
        if day not in changed
    ]


def without_padding(table: Table) -> Table:
    def shown(column: str, cell: Cell) -> Cell:
        if isinstance(cell, Decimal):
            return trimmed(cell, 0 if column.endswith("_kwh") else 2)
        return cell

    return Table(table.columns, [tuple(map(shown, table.columns, row)) for row in table.rows])
