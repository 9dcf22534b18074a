"""The published copy of the warehouse: Parquet files, and a manifest that lists them.

Reading it takes no lock and writes nothing.
"""

import glob
import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path

import duckdb

from gridsettle.store.home import Home
from gridsettle.store.warehouse import OFFLINE, Warehouse, explaining_faults, log_of

SQL_FILE = "tables.sql"


@dataclass(frozen=True)
class PublishedFile:
    """The rows of a table after those of the file before, through `last` of its split column."""

    name: str
    last: str
    digest: str
    rows: int
    size_bytes: int

    def is_in(self, home: Home) -> bool:
        """Tell whether the file is there, at the size that it was written with."""
        try:
            return (home.published / self.name).stat().st_size == self.size_bytes
        except FileNotFoundError:
            return False


@dataclass(frozen=True)
class PublishedTable:
    columns: Mapping[str, str]  # with their types
    files: Sequence[PublishedFile]


@dataclass(frozen=True)
class Manifest:
    """One whole state of the warehouse, and how far it had followed the home."""

    warehouse_id: str
    position: int
    rules_version: str | None
    declarations: str  # a digest of the targets that `build.partitions` was planned by
    tables: Mapping[str, PublishedTable]
    views: Sequence[str]
    warehouse_state: str = ""
    valid_until: str | None = None  # when the first pending day's metering becomes overdue

    def file_names(self) -> set[str]:
        return {file.name for table in self.tables.values() for file in table.files}

    def is_whole(self, home: Home) -> bool:
        """Tell whether every file that it lists is there."""
        return all(file.is_in(home) for table in self.tables.values() for file in table.files)

    def as_json(self) -> bytes:
        return json.dumps(asdict(self)).encode()


def manifest_path(home: Home) -> Path:
    return home.published / "manifest.json"


def read_manifest(home: Home) -> Manifest | None:
    """Return the manifest in force. One that is damaged counts as none, and is published anew."""
    try:
        fields = json.loads(manifest_path(home).read_bytes())
        fields["tables"] = {
            name: PublishedTable(table["columns"], [PublishedFile(**f) for f in table["files"]])
            for name, table in fields["tables"].items()
        }
        return Manifest(**fields)
    except (FileNotFoundError, ValueError, TypeError, KeyError):
        return None


def warehouse_state(home: Home) -> str:
    """Return a mark that changes when the warehouse is written, without opening it."""
    try:
        stat = home.warehouse.stat()
    except FileNotFoundError:
        return "absent"
    return f"{stat.st_size} {stat.st_mtime_ns} {log_of(home.warehouse).exists()}"


def sql_for(manifest: Manifest, folder: Path | None = None, is_lazy: bool = False) -> str:
    """Return the SQL that makes a view of every table. Without a folder, its paths are relative.

    A lazy view opens its files when it is read, and until then the catalogue lacks its columns.
    """
    defined_as = " with (defer_binding) as " if is_lazy else " as "
    schemas = dict.fromkeys(name.partition(".")[0] for name in manifest.tables)
    statements = [f"create schema if not exists {schema};" for schema in schemas]
    for name, table in manifest.tables.items():
        paths = [glob.escape(str((folder or Path()) / file.name)) for file in table.files]
        quoted = ", ".join("'{}'".format(path.replace("'", "''")) for path in paths)
        nulls = ", ".join(f'null::{kind} as "{column}"' for column, kind in table.columns.items())
        select = (
            f"from read_parquet([{quoted}], hive_partitioning = false)"
            if paths
            else f"select {nulls} where false"
        )
        statements.append(f"create or replace view {name}{defined_as}{select};")
    replacing = (
        view.replace("CREATE VIEW", "CREATE OR REPLACE VIEW", 1).replace(" AS ", defined_as, 1)
        for view in manifest.views
    )
    return "\n".join([*statements, *replacing, ""])


def connect(home: Home, manifest: Manifest) -> duckdb.DuckDBPyConnection:
    """Return a database in memory whose views read the published files."""
    connection = duckdb.connect(config=OFFLINE | {"temp_directory": ""})
    connection.execute("set enable_progress_bar = false; set parquet_metadata_cache = true")
    connection.execute(sql_for(manifest, home.published, is_lazy=True))
    return connection


@contextmanager
def open_published(home: Home, manifest: Manifest) -> Iterator[Warehouse]:
    """Open the published tables under the names that they have in the warehouse."""
    with explaining_faults(home.published), connect(home, manifest) as connection:
        yield Warehouse(home, connection, is_published=True)
