"""Appends what feeds say to the ledger."""

from collections.abc import Iterable
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING

from gridsettle.schemas.feeds import Feed, Placement
from gridsettle.schemas.journal import Arrival
from gridsettle.schemas.rules import Rules
from gridsettle.store.warehouse import Row, Warehouse

if TYPE_CHECKING:
    from gridsettle.parsers.feeds.admission import FeedAdmission
    from gridsettle.parsers.feeds.series import Shape

ROWS_AT_ONCE = 100_000


def feed_admission(warehouse: Warehouse, rules: Rules) -> "FeedAdmission":
    """With what the ledger holds. The readers are slow to import, and messages need none."""
    from gridsettle.parsers.feeds.admission import FeedAdmission

    def short_periods(
        shape: "Shape", first: datetime, last: datetime
    ) -> Iterable[tuple[str, str, datetime, int]]:
        rows = warehouse.rows(
            f"""select sha256, {shape.series_column}, time, minutes
            from ledger.{shape.table} join ledger.messages using (message_id)
            where minutes < 60 and time between ? and ?""",
            [first, last],
        )
        return [(key, name, time.replace(tzinfo=None), length) for key, name, time, length in rows]

    return FeedAdmission(rules, _placements(warehouse), short_periods)


def _placements(warehouse: Warehouse) -> dict[str, Placement]:
    rows = warehouse.rows(
        f"""select sha256, {", ".join(Placement._fields)}
        from ledger.feeds join ledger.messages using (message_id)"""
    )
    return {sha256: Placement(*rest) for sha256, *rest in rows}


class FeedBatch:
    """The feeds among a `MessageBatch`'s arrivals. None is ever taken from a mail."""

    def __init__(self, warehouse: Warehouse, rules: Rules) -> None:
        self._warehouse = warehouse
        self._rules = rules
        self._counted = set(_placements(warehouse))

    @cached_property
    def _admission(self) -> "FeedAdmission":
        return feed_admission(self._warehouse, self._rules)

    def moves(self, arrival: Arrival) -> bool:
        if arrival.envelope or arrival.sha256 not in self._counted:
            return False
        return self._admission.moves(arrival.sha256, arrival.market)

    def judged(self, arrival: Arrival, content: bytes) -> Feed | None:
        if arrival.envelope:
            return None
        return self._admission.judged(arrival.sha256, content, arrival.market, arrival.format > 1)

    def add(self, message_id: int, sha256: str, feed: Feed) -> None:
        """Rows that the file gave before stay, and `ledger.messages` no longer leads to them."""
        self._admission.accept(sha256, feed)
        self._counted.add(sha256)
        self._warehouse.insert("ledger.feeds", [(message_id, *feed.placement)])
        for table, rows in feed.tables.items():
            # A file without the last, optional columns gives shorter rows.
            width = len(self._warehouse.connection.table(f"ledger.{table}").columns)
            for start in range(0, len(rows), ROWS_AT_ONCE):
                flat = [_flat(message_id, row) for row in rows[start : start + ROWS_AT_ONCE]]
                if lacking := (None,) * (width - len(flat[0])):
                    flat = [row + lacking for row in flat]
                self._warehouse.insert(f"ledger.{table}", flat)


def _flat(message_id: int, row: Row) -> Row:
    return (message_id, *row[:-1], *row[-1]) if isinstance(row[-1], tuple) else (message_id, *row)
