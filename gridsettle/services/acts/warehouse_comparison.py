"""Compares a home's warehouse, row by row, with one recomputed to the same place in the journal."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

import duckdb

from gridsettle.schemas.market_time import month_end
from gridsettle.schemas.verification import Check, CheckStatus
from gridsettle.services.demand_response.rule_inputs import reach_days
from gridsettle.services.demand_response.targets import HISTORY, TARGETS
from gridsettle.store.home import Home
from gridsettle.store.published import Manifest, sql_for
from gridsettle.store.warehouse import OFFLINE, Warehouse

ROWS_SHOWN = 20
WHAT, PUBLISHED = "warehouse", "published"
# The home's partitions that were built from other inputs or code than the recomputed ones.
BUILT_OTHERWISE = """(
    select target, owner, day
    from kept.build.partitions as theirs left join build.partitions as ours
        using (target, owner, day)
    where theirs.is_unfinished or theirs.built_from is distinct from ours.built_from
        or theirs.built_by_code is distinct from ours.built_by_code
)"""
# Format 1 lacks these, and after its migration they wait for the next load.
LOADED_LATER = ("ledger.line_flows", "ledger.spot_accounts")
# Whichever of these a table has name its row.
KEYS = (
    *("message_id", "arrival_id", "waiver_id", "decision_id", "act_id", "call_id", "notice_id"),
    "ordinal",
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
    """Compare the whole ledger, and those of the month's results that are not stale."""
    literal = str(path).replace("'", "''")
    recomputed.execute(f"attach '{literal}' as kept (read_only)")
    try:
        return list(_checks(recomputed, month, WHAT, "warehouse.duckdb"))
    finally:
        recomputed.execute("detach kept")


def compare_published(
    recomputed: Warehouse, home: Home, manifest: Manifest, month: date
) -> list[Check]:
    """Compare the published files likewise, as they are what `show` prints."""
    own = recomputed.value("select current_database()")
    recomputed.execute("attach ':memory:' as kept; use kept")
    try:
        recomputed.execute(sql_for(replace(manifest, views=()), home.published))
        recomputed.execute(f"use {own}")
        return list(_checks(recomputed, month, PUBLISHED, "published/"))
    except duckdb.Error as error:
        detail = (
            f"it cannot be read ({str(error).splitlines()[0]}); `gridsettle rebuild` remakes it"
        )
        return [Check(CheckStatus.UNCHECKED, PUBLISHED, "published/", detail)]
    finally:
        recomputed.execute(f"use {own}; detach kept")


def _checks(recomputed: Warehouse, month: date, what: str, place: str) -> Iterator[Check]:
    faults = 0
    for table, scope in _scopes(recomputed, month).items():
        for check in _differences(recomputed, table, scope):
            faults += 1
            yield check._replace(what=what)
    stale = f"select count(*) from {BUILT_OTHERWISE} where target = 'settlement' and day = ?"
    if recomputed.value(stale, [month]):
        detail = "some are stale, and were not compared: the next `gridsettle run` replaces them"
        yield Check(CheckStatus.OUTDATED, what, f"results of {month:%Y-%m}", detail)
    if not faults:
        yield Check(CheckStatus.OK, what, place, "its rows are what the archive gives")


def _scopes(recomputed: Warehouse, month: date) -> dict[str, str]:
    """Return, for each table, what follows its name to select the rows that must agree."""
    tables = recomputed.rows(
        """select schema_name || '.' || table_name from duckdb_tables()
        where database_name = current_database() and schema_name in ('ledger', 'rules')"""
    )
    scopes = {table: "" for (table,) in tables}
    for table in LOADED_LATER:
        scopes[table] = "anti join kept.build.clearings_to_load using (clearing_id)"
    reach = reach_days(f"date '{month}'")
    # Other code may have given a table other columns. Its rows are all stale.
    comparable = recomputed.rows(
        """select distinct target from kept.build.partitions
        semi join build.partitions using (target, built_by_code)"""
    )
    for target in (each for each in TARGETS if (each.name,) in comparable):
        first = f"date '{month}'" + (f" - {reach}" if target is HISTORY else "")
        for table, column in target.tables.items():
            scope = f"""anti join (
                select owner as aggregator_id, day as {column} from {BUILT_OTHERWISE}
                where target = '{target.name}'
            ) using (aggregator_id, {column})
            where {column} between {first} and '{month_end(month)}'"""
            scopes |= {table: scope} if recomputed.has_table(table) else {}
    return dict(sorted(scopes.items()))


def _differences(recomputed: Warehouse, table: str, scope: str) -> Iterator[Check]:
    ours, kept = f"from {table} {scope}", f"from kept.{table} {scope}"
    try:
        unexpected, lacking = (
            recomputed.records(f"from (({a}) except all ({b})) order by all limit {ROWS_SHOWN + 1}")
            for a, b in ((kept, ours), (ours, kept))
        )
    except (duckdb.CatalogException, duckdb.BinderException, duckdb.ConversionException):
        yield Check(CheckStatus.MISSING, WHAT, table, "the table is gone, or has other columns")
        return
    is_cut = max(len(unexpected), len(lacking)) > ROWS_SHOWN
    for row in unexpected[:ROWS_SHOWN]:
        place = _place(recomputed, table, row)
        if twin := next((other for other in lacking if _key(other) == _key(row)), None):
            lacking.remove(twin)
            yield Check(CheckStatus.CHANGED, WHAT, place, "; ".join(_cells(row, twin)))
        else:
            yield Check(CheckStatus.CHANGED, WHAT, place, "the archive gives no such row")
    for row in lacking[:ROWS_SHOWN]:
        yield Check(
            CheckStatus.MISSING, WHAT, _place(recomputed, table, row), "the archive gives it"
        )
    if is_cut:
        yield Check(CheckStatus.CHANGED, WHAT, table, "more rows differ than are listed")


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
