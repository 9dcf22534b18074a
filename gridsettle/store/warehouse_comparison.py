"""Compares a home's warehouse, row by row, with one recomputed to the same place in the journal."""

from collections.abc import Iterator, Mapping
from datetime import date
from pathlib import Path
from typing import Any

import duckdb

from gridsettle.schemas.market_time import month_end
from gridsettle.schemas.verification import Check, Verdict
from gridsettle.store.warehouse import OFFLINE, Warehouse

ROWS_SHOWN = 20
WHAT = "warehouse"
# Of the intermediate tables, those that outlive a run.
HISTORY = ("meter_days", "hourly_loads", "device_days", "binding_events")
STAGES = {"marts.eligibility": "eligibility", "results.settlement": "settlement"}
# Whichever of these a table has name its row.
KEYS = (
    *("message_id", "arrival_id", "waiver_id", "act_id", "call_id", "notice_id", "ordinal"),
    *("aggregator_id", "object_id", "device_id", "point_code", "channel", "month", "day", "hour"),
)

Record = dict[str, Any]


def cursor_of(path: Path) -> tuple[int, str | None]:
    """Its place in the journal, and its rules. Raises `duckdb.Error` for a damaged file."""
    with duckdb.connect(path, read_only=True, config=OFFLINE) as connection:
        sql = "select coalesce(max(position), 0), max(rules_version) from ledger.cursor"
        [(position, rules_version)] = connection.execute(sql).fetchall()
    return position, rules_version


def compare(recomputed: Warehouse, path: Path, month: date) -> list[Check]:
    """The whole ledger, and the month's results except those marked as stale."""
    literal = str(path).replace("'", "''")
    recomputed.execute(f"attach '{literal}' as kept (read_only)")
    try:
        return list(_checks(recomputed, month))
    finally:
        recomputed.execute("detach kept")


def _checks(recomputed: Warehouse, month: date) -> Iterator[Check]:
    engines = (
        "select fingerprint from build.engine except select fingerprint from kept.build.engine"
    )
    is_other_engine = bool(recomputed.rows(engines))
    faults = 0
    for table, scope in _scopes(recomputed, month, with_results=not is_other_engine).items():
        for check in _differences(recomputed, table, scope):
            faults += 1
            yield check
    stale = "select count(*) from kept.build.slices where not is_fresh and stage = ? and day = ?"
    if is_other_engine or recomputed.value(stale, ["settlement", month]):
        detail = "some are stale, and were not compared: the next `gridsettle run` replaces them"
        yield Check(Verdict.OUTDATED, WHAT, f"results of {month:%Y-%m}", detail)
    if not faults:
        yield Check(Verdict.OK, WHAT, "warehouse.duckdb", "its rows are what the archive gives")


def _scopes(recomputed: Warehouse, month: date, with_results: bool) -> dict[str, str]:
    """For each table, what follows its name to select the rows that must agree."""
    scopes = {}
    for schema, name in recomputed.rows(
        """select schema_name, table_name from duckdb_tables()
        where database_name = current_database() and not temporary order by all"""
    ):
        table = f"{schema}.{name}"
        if schema in ("ledger", "rules"):
            scopes[table] = ""
        elif with_results and schema == "intermediate" and name in HISTORY:
            scopes[table] = """semi join (
                select aggregator_id, day from build.slices where stage = 'history'
                except select aggregator_id, day from kept.build.slices
                where stage = 'history' and not is_fresh
            ) using (aggregator_id, day)"""
        elif with_results and (schema == "marts" or table in STAGES):
            column = "month" if table in STAGES else "day"
            scopes[table] = f"""anti join (
                select aggregator_id, day as {column} from kept.build.slices
                where stage = '{STAGES.get(table, "results")}' and not is_fresh
            ) using (aggregator_id, {column})
            where {column} between '{month}' and '{month_end(month)}'"""
    return scopes


def _differences(recomputed: Warehouse, table: str, scope: str) -> Iterator[Check]:
    ours, kept = f"from {table} {scope}", f"from kept.{table} {scope}"
    try:
        unexpected, lacking = (
            recomputed.records(f"from (({a}) except all ({b})) order by all limit {ROWS_SHOWN + 1}")
            for a, b in ((kept, ours), (ours, kept))
        )
    except (duckdb.CatalogException, duckdb.BinderException, duckdb.ConversionException):
        yield Check(Verdict.MISSING, WHAT, table, "the table is gone, or has other columns")
        return
    is_cut = max(len(unexpected), len(lacking)) > ROWS_SHOWN
    for row in unexpected[:ROWS_SHOWN]:
        place = _place(recomputed, table, row)
        if twin := next((other for other in lacking if _key(other) == _key(row)), None):
            lacking.remove(twin)
            yield Check(Verdict.CHANGED, WHAT, place, "; ".join(_cells(row, twin)))
        else:
            yield Check(Verdict.CHANGED, WHAT, place, "the archive gives no such row")
    for row in lacking[:ROWS_SHOWN]:
        yield Check(Verdict.MISSING, WHAT, _place(recomputed, table, row), "the archive gives it")
    if is_cut:
        yield Check(Verdict.CHANGED, WHAT, table, "more rows differ than are listed")


def _key(row: Mapping[str, Any]) -> Record:
    return {name: row[name] for name in KEYS if name in row}


def _place(recomputed: Warehouse, table: str, row: Record) -> str:
    key = _key(row)
    sql = "select file from ledger.arrivals where arrival_id = ?"
    files = recomputed.rows(sql, [key.get("message_id", key.get("arrival_id", -1))])
    named = [*(file for (file,) in files), *(f"{name} {value}" for name, value in key.items())]
    return ", ".join([table, *named])


def _cells(found: Record, expected: Record) -> Iterator[str]:
    for name, value in found.items():
        right = expected.get(name)
        if isinstance(value, list) and isinstance(right, list) and len(value) == len(right):
            pairs = enumerate(zip(value, right, strict=True), 1)
            unequal = [(f"{name}[{at}]", a, b) for at, (a, b) in pairs if a != b]
        else:
            unequal = [(name, value, right)] if value != right else []
        yield from (f"{cell} is {a}, the archive gives {b}" for cell, a, b in unequal[:3])
