"""The DuckDB file, always opened under the home's lock."""

import logging
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import duckdb
from filelock import BaseFileLock, FileLock, Timeout

from gridsettle.schemas.errors import GridsettleError
from gridsettle.store.files import sync_folder, write_atomically
from gridsettle.store.home import Home
from gridsettle.store.migrations import FORMAT_VERSION, migrate
from gridsettle.store.storage_faults import DAMAGED, REBUILD, mend_for

log = logging.getLogger(__name__)

OFFLINE: dict[str, Any] = {"autoinstall_known_extensions": False}

Parameters = Sequence[object] | Mapping[str, object]
Row = tuple[Any, ...]


def utc(moment: datetime) -> datetime:
    """As the warehouse stores it: UTC, with no zone attached."""
    return moment.astimezone(UTC).replace(tzinfo=None)


@dataclass(frozen=True)
class Warehouse:
    """A connection to a home's warehouse, or to its published copy."""

    home: Home
    connection: duckdb.DuckDBPyConnection
    is_published: bool = False
    # For each target, the state of the ledger at which this connection last planned it.
    planned: dict[str, object] = field(default_factory=dict)
    is_on_trial: bool = False  # then all is rolled back, so no file may be written either

    def execute(self, sql: str, parameters: Parameters = ()) -> None:
        self.connection.execute(sql, parameters)

    def rows(self, sql: str, parameters: Parameters = ()) -> list[Row]:
        cursor = self.connection.execute(sql, parameters)
        is_time = [str(column[1]) == "TIMESTAMP" for column in cursor.description]
        rows = cursor.fetchall()
        if not any(is_time):
            return rows
        return [
            tuple(
                cell.replace(tzinfo=UTC) if zoned and cell else cell
                for cell, zoned in zip(row, is_time, strict=True)
            )
            for row in rows
        ]

    def records(self, sql: str, parameters: Parameters = ()) -> list[dict[str, Any]]:
        rows = self.rows(sql, parameters)
        names = [column[0] for column in self.connection.description]
        return [dict(zip(names, row, strict=True)) for row in rows]

    def value(self, sql: str, parameters: Parameters = ()) -> Any:
        [(value,)] = self.rows(sql, parameters)
        return value

    def has_table(self, name: str) -> bool:
        kind = "view" if self.is_published else "table"
        sql = f"select count(*) from duckdb_{kind}s() where schema_name || '.' || {kind}_name = ?"
        return bool(self.value(sql, [name]))

    def insert(self, table: str, rows: Sequence[Row]) -> None:
        """Through Arrow in the table's own types: fast, and no decimal is rounded on the way."""
        if not rows:
            return
        import pyarrow as pa

        schema = self.connection.sql(f"select * from {table} limit 0").to_arrow_table().schema
        columns = zip(zip(*rows, strict=True), schema.types, strict=True)
        batch = pa.table([pa.array(cells, kind) for cells, kind in columns], schema=schema)
        self.connection.register("new_rows", batch)
        self.execute(f"insert into {table} select * from new_rows")
        self.connection.unregister("new_rows")

    def replace(self, table: str, rows: Sequence[Row]) -> None:
        self.execute(f"delete from {table}")
        self.insert(table, rows)

    @contextmanager
    def transaction(self) -> Iterator[None]:
        self.connection.begin()
        try:
            yield
        except BaseException:
            self.connection.rollback()
            raise
        self.connection.commit()

    @contextmanager
    def trial(self) -> Iterator["Warehouse"]:
        """Open a transaction that is always rolled back."""
        self.connection.begin()
        try:
            yield replace(self, is_on_trial=True)
        finally:
            self.connection.rollback()


class _OpenWarehouses(threading.local):
    def __init__(self) -> None:
        self.by_root: dict[Path, Warehouse] = {}


_OPEN = _OpenWarehouses()


def lock_of(home: Home) -> BaseFileLock:
    """Return the lock that writers take turns at. A thread that holds it may take it again."""
    return FileLock(home.root / ".warehouse.lock", is_singleton=True)


@contextmanager
def locked(home: Home) -> Iterator[None]:
    """Wait for this command's turn, as DuckDB refuses a second process outright."""
    lock = lock_of(home)
    try:
        lock.acquire(timeout=0.5)
    except Timeout:
        log.warning("Another command is using %s; waiting for it to finish.", home.root)
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


def is_open(home: Home) -> bool:
    """Tell whether this thread is already within `open_warehouse` for the home."""
    return home.root in _OPEN.by_root


@contextmanager
def open_warehouse(home: Home) -> Iterator[Warehouse]:
    """Open the warehouse under the lock, at the current format. Nested calls share a connection."""
    if is_open(home):
        yield replace(_OPEN.by_root[home.root], home=home)
        return
    with locked(home):
        _undo_replacement(home)
        with _connected(home) as warehouse:
            yield warehouse


@contextmanager
def replacing_warehouse(home: Home) -> Iterator[Warehouse]:
    """Open an empty warehouse, which takes the old one's place only if the block ends well.

    If the process is killed meanwhile, whoever opens the warehouse next puts the old one back.
    """
    with locked(home):
        _undo_replacement(home)
        log_of(home.warehouse).unlink(missing_ok=True)
        if _can_be_opened(home.warehouse):
            home.warehouse.rename(_set_aside(home))
        home.warehouse.unlink(missing_ok=True)
        try:
            with _connected(home) as warehouse:
                yield warehouse
        except BaseException:
            _undo_replacement(home)
            raise
        _set_aside(home).unlink(missing_ok=True)
        sync_folder(home.root)


def _set_aside(home: Home) -> Path:
    return home.warehouse.with_suffix(".duckdb.old")


def _undo_replacement(home: Home) -> None:
    if _set_aside(home).exists():
        log_of(home.warehouse).unlink(missing_ok=True)
        _set_aside(home).replace(home.warehouse)


def _can_be_opened(path: Path) -> bool:
    """Tell whether a file is worth going back to. A lack of memory or rights is raised."""
    if not path.exists():
        return False
    with explaining_faults(path):
        try:
            duckdb.connect(path, config=OFFLINE).close()
        except duckdb.Error as error:
            if mend_for(str(error)) in (None, DAMAGED):
                return False
            raise
    return True


@contextmanager
def _connected(home: Home) -> Iterator[Warehouse]:
    with explaining_faults(home.warehouse):
        if not home.warehouse.exists():
            _create(home.warehouse)
        with duckdb.connect(home.warehouse, config=OFFLINE) as connection:
            # At the default of 16 MB, a long load rewrites each table's last blocks many times.
            connection.execute("set enable_progress_bar = false; set wal_autocheckpoint = '256MB'")
            migrate(connection, home.warehouse)
            _state_format(home)
            warehouse = _OPEN.by_root[home.root] = Warehouse(home, connection)
            try:
                yield warehouse
            finally:
                del _OPEN.by_root[home.root]
        _check_closing(home.warehouse)


@contextmanager
def explaining_faults(path: Path) -> Iterator[None]:
    """Turn DuckDB's complaints about storage into errors that name the place and the mend."""
    try:
        yield
    except duckdb.Error as error:
        is_broken = isinstance(error, duckdb.FatalException | duckdb.InternalException)
        if mend := mend_for(str(error)) or (REBUILD if is_broken else None):
            raise GridsettleError(f"{path}: {str(error).splitlines()[0]}\n{mend}") from error
        raise


def _state_format(home: Home) -> None:
    """Have an earlier release refuse the migrated home before it adds to the journal."""
    stated = f"{FORMAT_VERSION}\n".encode()
    if home.format_file.exists() and home.format_file.read_bytes() != stated:
        write_atomically(home.format_file, stated)


def log_of(warehouse: Path) -> Path:
    """DuckDB's write-ahead log."""
    return warehouse.with_name(f"{warehouse.name}.wal")


def _check_closing(path: Path) -> None:
    """Closing folds the log into the file, and says nothing if that fails. This says why."""
    if log_of(path).exists():
        # A log also stays while this process has another connection, which may be writing.
        with suppress(duckdb.TransactionException), duckdb.connect(path, config=OFFLINE) as again:
            again.execute("checkpoint")


def _create(path: Path) -> None:
    """Under another name first: DuckDB cannot open a file whose headers were cut short."""
    draft = path.with_name(f".{path.name}.part")
    for leftover in (draft, log_of(path)):
        leftover.unlink(missing_ok=True)
    duckdb.connect(draft, config=OFFLINE).close()
    draft.rename(path)
