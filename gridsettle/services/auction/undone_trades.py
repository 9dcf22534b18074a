"""Finds the trades that a book loses when it is cleared again, and keeps them on the record."""

from collections import Counter
from collections.abc import Iterator
from datetime import date

from gridsettle.schemas.rounding import trimmed
from gridsettle.store.warehouse import Warehouse, utc

TRADES = """select sell_order, buy_order, volume_kwh, price, fee, seller, buyer
    from auction.trades where day = ? order by ordinal"""


def record_undone(warehouse: Warehouse, day: date, reason: str) -> Iterator[str]:
    """Store each trade that the book no longer has, and yield a sentence on it.

    It is called within the transaction that has replaced the book's rows. `reason` says why the
    book was stale.
    """
    # Another connection still sees the rows that this transaction has deleted.
    with warehouse.connection.cursor() as committed:
        before = committed.execute(TRADES, [day]).fetchall()
        sql = "select any_value(message_ids) from auction.books where day = ?"
        [(known_files,)] = committed.execute(sql, [day]).fetchall()
    if not before:
        return
    undone = list((Counter(before) - Counter(warehouse.rows(TRADES, [day]))).elements())
    files = warehouse.value(
        """select string_agg(file, ', ' order by precedence) from ledger.feed_files, auction.books
        where books.day = ? and message_id in message_ids and message_id not in ?::bigint[]""",
        [day, known_files],
    )
    cause = reason.replace("no longer wanted", "changed: orders")
    cause += f" (new: {files})" if files and known_files else ""
    now = utc(warehouse.home.now())
    warehouse.insert("auction.undone_trades", [(day, *trade, now, cause) for trade in undone])
    for offer, bid, volume_kwh, price, _, seller, buyer in undone:
        yield (
            f"A trade of {day} is undone: {seller} sold {buyer} {trimmed(volume_kwh)} kWh at "
            f"{trimmed(price, 2)}, by orders {offer} and {bid}. What has {cause}."
        )
