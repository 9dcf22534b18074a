"""The auction's orders and links, as rows of the ledger."""

from gridsettle.parsers import auction
from gridsettle.parsers.feeds.sheets import Reading, named_columns, row_dates
from gridsettle.parsers.tables import Sheet, scan_sheet
from gridsettle.schemas.feeds import Feed, FeedKind

PLACES = 6  # of the ledger's decimals


def is_orders(sheet: Sheet) -> bool:
    """Most of the headings are enough, so that a missing one can be named."""
    named, _ = named_columns(sheet, auction.ORDERS)
    return 2 * len(named) > len(auction.ORDERS)


def is_links(sheet: Sheet) -> bool:
    """Allow no other headings than dates: beside them, these two may as well bound a period."""
    named, others = named_columns(sheet, auction.DATED_LINKS)
    return named >= set(auction.LINKS) and not others


def read_orders(sheet: Sheet, reading: Reading) -> Feed:
    table = scan_sheet(sheet, auction.order_columns(reading.zone))
    for column in (auction.VOLUME, auction.PRICE):
        for row in table.having(column):
            if (value := row[column]) and 10**PLACES % value.as_integer_ratio()[1]:
                table.refuse(row, column, f"{value} has over {PLACES} decimal places. Round it.")
    orders = auction.orders_in(table, reading.zone)
    reading.note(table)
    rows = [
        (
            *(order.day_in(reading.zone), line, order.order_id),
            *(order.side.value, order.participant, order.location, order.volume_kwh, order.price),
            order.placed_at.replace(tzinfo=None),
            *([order.delivery_day] if auction.DELIVERY_DAY in table.columns else []),
        )
        for line, order in orders.items()
    ]
    return Feed(FeedKind.ORDERS, reading.leave_market(), tables={"auction_orders": rows})


def read_links(sheet: Sheet, reading: Reading) -> Feed:
    table = scan_sheet(sheet, auction.DATED_LINKS)
    links: list[tuple[object, ...]] = [
        (line, *link) for line, link in auction.links_in(table).items()
    ]
    reading.note(table)
    tables = {"auction_links": links, **row_dates(table)}
    return Feed(FeedKind.LINKS, reading.leave_market(), tables=tables)
