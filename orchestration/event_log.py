"""Dagster's SQLite event log, on connections that stay open.

The stock one reconnects, recompiles its SQL and syncs the disk several times an event. A month's
run has two events for each asset and day, and would spend most of its time recording them.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

from dagster._core.storage.event_log import ConsolidatedSqliteEventLogStorage
from sqlalchemy import Connection, Engine, create_engine, event


class EventLog(ConsolidatedSqliteEventLogStorage):
    @cached_property
    def _engine(self) -> Engine:
        engine = create_engine(self._conn_string, max_overflow=-1, connect_args={"timeout": 60})
        # A power cut may lose the last lines of this log, but no figure depends on them.
        event.listen(engine, "connect", lambda db, _: db.execute("pragma synchronous = normal"))
        return engine

    @contextmanager
    def _connect(self) -> Iterator[Connection]:
        with self._engine.begin() as connection:
            yield connection

    def _has_asset_key_col_on_connection(self, conn: Connection, column_name: str) -> bool:
        """Look a column up only until it is found. The stock log does so for every event."""
        found = vars(self).setdefault("_found_columns", set())
        if column_name not in found and super()._has_asset_key_col_on_connection(conn, column_name):
            found.add(column_name)
        return column_name in found

    def dispose(self) -> None:
        super().dispose()  # type: ignore[no-untyped-call]
        self._engine.dispose()
