"""The auction of stored energy: each day's book is read, cleared and written."""

from collections.abc import Mapping, Sequence
from datetime import date

from gridsettle.build.planning import Build
from gridsettle.build.targets import Grain, Input, Key, Summary, Target
from gridsettle.schemas.auction import Link, Order, Outcome, Side, Statement, Terms
from gridsettle.store.warehouse import Warehouse

ORDERS = "ledger.auction_orders join ledger.feed_files using (message_id)"
# The latest file is the whole list.
LINKS = """
    select distinct least(from_location, to_location) as one,
        greatest(from_location, to_location) as other,
        coalesce(start_date, '0001-01-01') as since, coalesce(end_date, '9999-12-31') as until
    from ledger.auction_links left join ledger.row_dates using (message_id, line)
    where message_id = (
        select arg_max(message_id, precedence) from ledger.feed_files where kind = 'links'
    )"""


def links(warehouse: Warehouse, day: date | None = None) -> list[Link]:
    """Return the pairs of locations that are near enough to trade on a day, or on any."""
    sql = f"""select distinct one, other from ({LINKS})
        where coalesce(?::date between since and until, true) order by all"""
    return [(one, other) for one, other in warehouse.rows(sql, [day])]


def orders(warehouse: Warehouse, day: date) -> list[Order]:
    """Return a day's book. Of two files that give an order at one time, the later counts."""
    rows = warehouse.rows(
        f"""select order_id, side, participant, location, volume_kwh, price, placed_at,
            file || ':' || line
        from {ORDERS} where auction_orders.day = ?
        qualify row_number() over (partition by order_id, placed_at order by precedence desc) = 1
        order by precedence, line""",
        [day],
    )
    return [Order(order_id, Side(side), *rest) for order_id, side, *rest in rows]


def _clear_books(build: Build, keys: Sequence[Key]) -> Mapping[Key, Summary]:
    from gridsettle.models.auction.clearing import clear
    from gridsettle.models.auction.statements import statements

    warehouse, cleared = build.warehouse, {}
    for key in keys:
        settings = build.rules.settings.auction.on(key.day)
        terms = Terms(settings.rule, settings.fee, settings.mode, settings.least_volume_kwh)
        book = orders(warehouse, key.day)
        outcome = clear(book, links(warehouse, key.day), terms)
        write_book(warehouse, key.day, outcome, statements(book, outcome.trades))
        cleared[key] = {"trades": len(outcome.trades)}
    return cleared


def write_book(
    warehouse: Warehouse, day: date, outcome: Outcome, statements: Sequence[Statement]
) -> None:
    """Add a cleared book's trades and statements."""
    trades = [
        (
            *(day, ordinal, trade.round, trade.offer.order_id, trade.bid.order_id),
            *(trade.volume_kwh, trade.price, trade.fee),
            *(trade.offer.participant, trade.bid.participant, trade.offer.source, trade.bid.source),
        )
        for ordinal, trade in enumerate(outcome.trades, 1)
    ]
    warehouse.insert("auction.books", [(day, len(outcome.too_small))])
    warehouse.insert("auction.trades", trades)
    warehouse.insert("auction.statements", [(day, *statement) for statement in statements])


TRADES = Target(
    "trades",
    "The trades and statements of each day's book of orders.",
    Grain.DAY,
    inputs=[
        Input(
            "orders",
            f"""select distinct '', auction_orders.day, (sha256, file, received_at, timezone)
            from {ORDERS} join ledger.feeds using (message_id)""",
            ["ledger/auction_orders"],
        ),
        Input(
            "links",
            f"""select distinct '', day, (one, other) from ({LINKS}) join (
                select auction_orders.day, list(distinct location) as own from {ORDERS} group by all
            ) on list_has_all(own, [one, other]) and day between since and until""",
            ["ledger/auction_links"],
        ),
        Input.of_editions(lambda rules: rules.settings.auction),
    ],
    build=_clear_books,
    tables={f"auction.{name}": "day" for name in ("books", "trades", "statements")},
    code=["gridsettle.schemas.auction"],
    service="auction",
    asset_grain=None,
)

TARGETS = [TRADES]
