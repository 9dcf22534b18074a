"""The auction of stored energy: each day's book is read, cleared and written."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from typing import TYPE_CHECKING

from gridsettle.build.planning import Build
from gridsettle.build.targets import Grain, Input, Key, Summary, Target
from gridsettle.schemas.auction import Link, Order, Outcome, Side, Statement, Terms
from gridsettle.services.auction.undone_trades import record_undone
from gridsettle.store.warehouse import Warehouse, utc

if TYPE_CHECKING:
    from gridsettle.schemas.settings import Settings

ORDERS = "ledger.auction_orders join ledger.feed_files using (message_id)"
# `$gate` is null where there is none.
IS_LATE = "coalesce(greatest(received_at, placed_at) > $gate::timestamp, false)"
LATE_ORDERS_SHOWN = 10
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


def orders(warehouse: Warehouse, day: date, gate: datetime | None = None) -> list[Order]:
    """Return a day's book. Of two files that give an order at one time, the later counts."""
    rows = warehouse.rows(
        f"""select order_id, side, participant, location, volume_kwh, price, placed_at,
            file || ':' || line, delivery_day
        from {ORDERS} where auction_orders.day = $day and not {IS_LATE}
        qualify row_number() over (partition by order_id, placed_at order by precedence desc) = 1
        order by precedence, line""",
        {"day": day, "gate": gate},
    )
    return [Order(order_id, Side(side), *rest) for order_id, side, *rest in rows]


def gate_of(settings: "Settings", day: date) -> datetime | None:
    """Return when a day's book closes, in UTC, if it has a gate."""
    clock = settings.auction.on(day).gate_closes
    return None if clock is None else utc(datetime.combine(day, clock, settings.market.zone))


def late_note(day: date, sources: Sequence[str]) -> str:
    """Return a sentence on the orders that came after a day's gate."""
    more = len(sources) - LATE_ORDERS_SHOWN
    named = ", ".join(sources[:LATE_ORDERS_SHOWN]) + (f" and {more} more" if more > 0 else "")
    return f"Orders for {day} that came after its gate are late, and change nothing: {named}."


def _clear_books(build: Build, keys: Sequence[Key]) -> Mapping[Key, Summary]:
    from gridsettle.models.auction.clearing import clear
    from gridsettle.models.auction.statements import statements

    warehouse, cleared, warnings = build.warehouse, {}, []
    reasons = {each.key: each.reason for each in build.stale(TRADES)}
    for key in keys:
        settings, gate = (
            build.rules.settings.auction.on(key.day),
            gate_of(build.rules.settings, key.day),
        )
        terms = Terms(settings.rule, settings.fee, settings.mode, settings.least_volume_kwh)
        book = orders(warehouse, key.day, gate)
        outcome = clear(book, links(warehouse, key.day), terms)
        write_book(warehouse, key.day, outcome, statements(book, outcome.trades))
        if late := _record_arrivals(warehouse, key.day, gate):
            warnings.append(late_note(key.day, late))
        warnings += record_undone(warehouse, key.day, reasons[key])
        cleared[key] = {"trades": len(outcome.trades)}
    build.warnings.extend(warnings)
    return cleared


def _record_arrivals(warehouse: Warehouse, day: date, gate: datetime | None) -> list[str]:
    """Note the book's gate and files, and return where its late orders stand."""
    warehouse.execute(
        f"""update auction.books
        set gate_closes_at = $gate, late_orders = coalesce(late, []), message_ids = counted
        from (
            select list(file || ':' || line order by precedence, line) filter ({IS_LATE}) as late,
                list(distinct message_id order by message_id) filter (not {IS_LATE}) as counted
            from {ORDERS} where auction_orders.day = $day
        ) where day = $day""",
        {"day": day, "gate": gate},
    )
    return list(warehouse.value("select late_orders from auction.books where day = ?", [day]))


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
    warehouse.insert("auction.books", [(day, len(outcome.too_small), None, [], None)])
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
        Input("time zone", "select owner, day, timezone from keys, rules.market"),
    ],
    build=_clear_books,
    tables={f"auction.{name}": "day" for name in ("books", "trades", "statements")},
    code=["gridsettle.schemas.auction"],
    service="auction",
    asset_grain=None,
)

TARGETS = [TRADES]
