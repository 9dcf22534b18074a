"""Copies what has changed in the warehouse to Parquet files, and swaps their manifest.

A table is cut into files along one column. Only the files whose range has changed are written
again, so publishing costs what changed and not what is stored.
"""

import hashlib
import os
import re
import time
import uuid
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from graphlib import TopologicalSorter
from itertools import groupby

from gridsettle.schemas.market_time import due_at
from gridsettle.schemas.messages import Kind
from gridsettle.store.files import naming, sync_files, write_atomically
from gridsettle.store.home import Home
from gridsettle.store.published import (
    SQL_FILE,
    Manifest,
    PublishedFile,
    PublishedTable,
    manifest_path,
    read_manifest,
    sql_for,
    warehouse_state,
)
from gridsettle.store.warehouse import Warehouse

# A file grows until it has this many rows, so adding to a table rewrites no more than that.
ROWS_PER_FILE = 50_000
WRITES_AT_ONCE = 4
# A reader may still be working from the manifest before.
KEEP_REPLACED_SECONDS = 3600


@dataclass(frozen=True)
class Split:
    """How a table is cut into files, and how a changed part of it is recognised."""

    column: str
    # For each day, a number that changes with its rows. A table without is only appended to.
    versions: Mapping[date, int] | None = None
    is_half_built: bool = False  # then its files stay as they were


def write_changes(warehouse: Warehouse, splits: Mapping[str, Split], declarations: str) -> Manifest:
    """Write the files that have changed, and return the manifest that `swap` puts in force.

    The ledger's tables are cut by their ids. Any other table without a split is one file.
    """
    [(position, rules_version, warehouse_id)] = warehouse.rows(
        "select position, rules_version, warehouse_id from ledger.cursor, build.warehouse_id"
    )
    old = read_manifest(warehouse.home)
    before = old.tables if old and old.warehouse_id == warehouse_id else {}
    columns = _columns(warehouse)
    ledger = {
        name: Split(next(iter(own)))
        for name, own in columns.items()
        if name.startswith("ledger.") and name != "ledger.cursor"
    }
    splits = ledger | dict(splits)
    versions = _table_versions(warehouse, {name: splits.get(name) for name in columns})
    warehouse.home.published.mkdir(exist_ok=True)
    tables = {}
    for name, own in columns.items():
        kept, split = before.get(name), splits.get(name)
        if not (split and split.is_half_built):
            writer = _TableWriter(warehouse, name, split, versions[name])
            tables[name] = PublishedTable(own, writer.files(_usable(warehouse.home, kept, own)))
        elif kept:
            tables[name] = kept
    first_open_day = warehouse.value("select min(day) from build.open_days")
    until = due_at(Kind.METERING, first_open_day) if first_open_day else None
    state = (warehouse_id, position, rules_version, declarations)
    valid_until = until.isoformat() if until else None
    return Manifest(*state, tables, _views(warehouse), valid_until=valid_until)


def swap(home: Home, manifest: Manifest) -> None:
    """Put the manifest in force. The caller holds the lock, and has closed the warehouse."""
    old, new = read_manifest(home), replace(manifest, warehouse_state=warehouse_state(home))
    if new == old:
        return
    before = old.file_names() if old else set()
    sync_files([home.published / name for name in new.file_names() - before])
    write_atomically(home.published / SQL_FILE, sql_for(new).encode(), sync=False)
    write_atomically(manifest_path(home), new.as_json())
    for name in before - new.file_names():
        with suppress(FileNotFoundError):
            os.utime(home.published / name)
    _remove_replaced(home, new)


def _remove_replaced(home: Home, manifest: Manifest) -> None:
    for name in {path.name for path in home.published.glob("*.parquet")} - manifest.file_names():
        # Windows keeps a file that a reader has open. The next publication tries again.
        with suppress(OSError):
            if time.time() - (home.published / name).stat().st_mtime > KEEP_REPLACED_SECONDS:
                (home.published / name).unlink()


def _views(warehouse: Warehouse) -> list[str]:
    """Return the SQL of each view over the inputs, after the views that it reads."""
    views: dict[str, str] = dict(
        warehouse.rows("""select schema_name || '.' || view_name, sql from duckdb_views()
        where database_name = current_database() and schema_name in ('ledger', 'rules')
        order by 1""")
    )
    reads = {
        name: [other for other in views if other != name and re.search(rf"{other}\b", sql)]
        for name, sql in views.items()
    }
    return [views[name] for name in TopologicalSorter(reads).static_order()]


def _columns(warehouse: Warehouse) -> dict[str, dict[str, str]]:
    """Return the type of each column of each stored table."""
    rows = warehouse.rows(
        """select schema_name || '.' || table_name, column_name, data_type
        from duckdb_columns() semi join duckdb_tables() using (table_oid)
        where database_name = current_database() and schema_name <> 'main'
        order by 1, column_index"""
    )
    return {
        name: {column: kind for _, column, kind in own}
        for name, own in groupby(rows, lambda row: row[0])
    }


def _table_versions(warehouse: Warehouse, splits: Mapping[str, Split | None]) -> dict[str, int]:
    """Return the number of rows of each table that is cut, and a digest of each other one."""
    selects = (
        f"select '{name}', {'count(*)' if split else 'coalesce(sum(hash(whole)), 0)'} "
        f"from {name} as whole"
        for name, split in splits.items()
    )
    return dict(warehouse.rows(" union all ".join(selects)))


def _usable(
    home: Home, kept: PublishedTable | None, columns: Mapping[str, str]
) -> Sequence[PublishedFile]:
    """Return the table's earlier files, unless one is damaged or its columns have changed."""
    is_usable = kept and kept.columns == columns and all(f.is_in(home) for f in kept.files)
    return kept.files if kept and is_usable else []


@dataclass(frozen=True)
class _TableWriter:
    warehouse: Warehouse
    name: str
    split: Split | None
    version: int

    def files(self, before: Sequence[PublishedFile]) -> list[PublishedFile]:
        if not self.version:
            return []
        if self.split is None:
            digest = str(self.version)
            is_same = [file.digest for file in before] == [digest]
            return list(before) if is_same else [self._write("true", "", digest)]
        starts = [None, *(file.last for file in before)]
        holds = [f.digest == self._digest(a, f.last) for a, f in zip(starts, before, strict=False)]
        if all(holds) and sum(file.rows for file in before) == self.version:
            return list(before)
        if before and before[-1].rows < ROWS_PER_FILE and not any(not h for h in holds[:-1]):
            holds[-1] = False
        files = self._between(before, holds)
        # The versions cannot see rows that were changed by hand, or a warehouse that was set back.
        is_whole = sum(file.rows for file in files) == self.version
        return files if is_whole else self._write_range(None, None)

    def _between(
        self, before: Sequence[PublishedFile], holds: Sequence[bool]
    ) -> list[PublishedFile]:
        """Keep the files that hold, and write anew the ranges between them and after them."""
        files: list[PublishedFile] = []
        for at, file in enumerate(before):
            if holds[at]:
                if at and not holds[at - 1]:
                    files += self._write_range(
                        files[-1].last if files else None, before[at - 1].last
                    )
                files.append(file)
        return [*files, *self._write_range(files[-1].last if files else None, None)]

    def _write_range(self, after: str | None, last: str | None) -> list[PublishedFile]:
        assert self.split
        counts = self.warehouse.rows(
            f"""select {self.split.column}, count(*) from {self.name}
            where {self._within(after, last)} group by 1 order by 1"""
        )
        rows, parts = 0, []
        for at, (value, count) in enumerate(counts, 1):
            rows += count
            if rows >= ROWS_PER_FILE or at == len(counts):
                end = last if last and at == len(counts) else str(value)
                parts.append((self._within(after, end), end, self._digest(after, end)))
                after, rows = end, 0
        # DuckDB writes a file of this size on one core.
        with ThreadPoolExecutor(WRITES_AT_ONCE) as pool:
            return list(pool.map(lambda part: self._write(*part), parts))

    def _within(self, after: str | None, last: str | None) -> str:
        assert self.split
        bounds = [
            f"{self.split.column} {sign} '{at}'" for sign, at in ((">", after), ("<=", last)) if at
        ]
        return " and ".join(bounds) or "true"

    def _digest(self, after: str | None, last: str) -> str:
        if self.split is None or self.split.versions is None:
            return ""
        first, until = date.fromisoformat(after) if after else date.min, date.fromisoformat(last)
        own = sorted(pair for pair in self.split.versions.items() if first < pair[0] <= until)
        return hashlib.sha256(repr(own).encode()).hexdigest()[:20]

    def _write(self, condition: str, last: str, digest: str) -> PublishedFile:
        path = self.warehouse.home.published / f"{self.name}.{uuid.uuid4().hex[:12]}.parquet"
        with self.warehouse.connection.cursor() as cursor:
            [(rows,)] = cursor.execute(
                f"""copy (from {self.name} where {condition}) to $path
                (
                    format parquet, compression snappy, write_bloom_filter false,
                    dictionary_size_limit 6000
                )""",
                {"path": str(path)},
            ).fetchall()
        with naming(path):
            return PublishedFile(path.name, last, digest, rows, path.stat().st_size)
