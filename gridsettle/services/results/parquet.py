"""The tables of `show` as Parquet files, for SQL clients and notebooks."""

import json
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path
from typing import NamedTuple

import duckdb
import pyarrow as pa

from gridsettle.build.planning import Build
from gridsettle.ledger.rule_versions import RuleVersion
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.table import Table
from gridsettle.services import results
from gridsettle.services.results import ResultQuery
from gridsettle.services.results.tables import COMPUTED, read_table
from gridsettle.store.warehouse import Warehouse

# For tables made in Python: a column has its type even when it holds no value.
TYPES_BY_LAST_WORD = {
    "day": pa.date32(),
    "at": pa.timestamp("us", "UTC"),
    **dict.fromkeys(("line", "days"), pa.int32()),
    **dict.fromkeys(("stake", "earned", "lost", "open"), pa.decimal128(24, 2)),
}


class Exported(NamedTuple):
    table: str
    rows: int | None  # none, and no file, if it has never been built
    file: Path
    caveats: Sequence[str]


def export_tables(
    warehouse: Warehouse, rules: RuleVersion, month: date | None, folder: Path, now: datetime
) -> Iterator[Exported]:
    folder.mkdir(parents=True, exist_ok=True)

    def export(name: str, source: ResultQuery | Table | None, caveats: Sequence[str]) -> Exported:
        file = folder / f"{name}.parquet"
        if source is None:
            # An earlier export's file must not pass for a part of this one.
            file.unlink(missing_ok=True)
            return Exported(name, None, file, caveats)
        metadata = {"rules": rules.version, "caveats": json.dumps(caveats)}
        with _selected(warehouse, source, month) as select:
            return Exported(name, _write(warehouse, select, file, metadata), file, caveats)

    for name, query in results.QUERIES.items():
        yield export(
            name, _source(warehouse, name, query, month), results.caveats(warehouse, name, month)
        )
    then = Build(replace(warehouse, home=replace(warehouse.home, now=lambda: now)), rules, ())
    for name in COMPUTED:
        yield export(name, *read_table(then, name, month))


def _source(
    warehouse: Warehouse, name: str, query: ResultQuery, month: date | None
) -> ResultQuery | Table | None:
    if not query.is_built(warehouse):
        return None
    is_plain_sql = query.finish is ResultQuery.finish
    return query if is_plain_sql else results.result_table(warehouse, name, month)


@contextmanager
def _selected(
    warehouse: Warehouse, source: ResultQuery | Table, month: date | None
) -> Iterator[str]:
    if isinstance(source, ResultQuery):
        yield _select(warehouse, source, month)
        return
    warehouse.connection.register("exported_rows", _as_arrow(source))
    try:
        yield "from exported_rows"
    finally:
        warehouse.connection.unregister("exported_rows")


def _select(warehouse: Warehouse, query: ResultQuery, month: date | None) -> str:
    """As `show` selects it, but the warehouse's bare UTC times get their zone."""
    shown = query.shown
    types = warehouse.connection.sql(f"select {', '.join(shown)} from {query.source}").types
    columns = (
        f"timezone('UTC', {value})" if str(kind) == "TIMESTAMP" else value
        for value, kind in zip(shown, types, strict=True)
    )
    named = (f'{value} as "{name}"' for value, name in zip(columns, query.columns, strict=True))
    return query.sql(named, *results.span(month))


def _as_arrow(table: Table) -> pa.Table:
    columns = {}
    for at, name in enumerate(table.columns):
        kind = TYPES_BY_LAST_WORD.get(name.rpartition("_")[2])
        cells = pa.array([row[at] for row in table.rows], kind)
        columns[name] = cells.cast(pa.string()) if pa.types.is_null(cells.type) else cells
    return pa.table(columns)


def _write(warehouse: Warehouse, select: str, file: Path, metadata: Mapping[str, str]) -> int:
    draft = file.resolve().with_name(f".{uuid.uuid4().hex}.part")
    try:
        rows: int = warehouse.value(
            f"""copy ({select}) to $draft (format parquet, compression zstd,
            kv_metadata {{gridsettle_rules: $rules, gridsettle_caveats: $caveats}})""",
            {"draft": str(draft), **metadata},
        )
        draft.replace(file)
    except duckdb.IOException as error:
        # Otherwise it would be taken for a fault of the warehouse's own file.
        raise GridsettleError(f"{file}: {error}\nName a writable folder with --out.") from error
    finally:
        draft.unlink(missing_ok=True)
    return rows
