"""The tables of `show`."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

from gridsettle.schemas.findings import Finding
from gridsettle.schemas.market_time import month_end
from gridsettle.schemas.table import Table
from gridsettle.store import slices
from gridsettle.store.warehouse import Warehouse


@dataclass(frozen=True)
class ResultQuery:
    source: str
    columns: tuple[str, ...]
    order: str
    day_column: str = "day"
    stage: str | None = None  # of the slices that it is made of; none for a view of the ledger
    finish: Callable[[Table], Table] = lambda table: table


# Columns that are shown otherwise than they are stored.
SHOWN_AS = {
    "month": "strftime(month, '%Y-%m')",
    "baseline_kwh": "round(baseline_kwh, 3)",
    "adjusted_kwh": "round(adjusted_kwh, 3)",
    "least_reduction_kwh": "round(least_reduction_kwh, 3)",
    "rrmse": "rrmse::varchar::decimal(38, 6)",
}

# A file too broken to name its day is listed under the day when it came.
MESSAGE_DAY = "coalesce(day, (received_at + interval 3 hour)::date)"


def _in_words(table: Table) -> Table:
    rows = []
    for row in table.records():
        finding = Finding(row["code"], row["line"], json.loads(row.pop("facts")))
        rows.append((*row.values(), finding.severity.value, finding.message()))
    return Table((*table.columns[:-1], "severity", "message"), rows)


QUERIES = {
    "messages": ResultQuery(
        "ledger.message_status",
        ("file", "sha256", "kind", "sender", "day", "number", "received_at", "status"),
        order="received_at, file, sha256",
        day_column=MESSAGE_DAY,
    ),
    "findings": ResultQuery(
        "ledger.messages join ledger.findings using (message_id)",
        ("file", "sha256", "line", "code", "facts"),
        order="received_at, file, sha256, ordinal",
        day_column=MESSAGE_DAY,
        finish=_in_words,
    ),
    "waivers": ResultQuery(
        "ledger.waivers join ledger.messages using (sha256)",
        ("file", "sha256", "day", "waived_at", "waived_by", "reason"),
        order="waiver_id",
    ),
    "baselines": ResultQuery(
        "marts.baselines",
        ("device_id", "day", "hour", "baseline_kwh", "adjusted_kwh"),
        order="device_id, day, hour",
        stage="results",
    ),
    "eligibility": ResultQuery(
        "marts.eligibility",
        ("device_id", "month", "rrmse", "verdict"),
        order="device_id, month",
        day_column="month",
        stage="eligibility",
    ),
    "readiness": ResultQuery(
        "marts.readiness",
        ("object_id", "day", "ready", "reason"),
        order="object_id, day",
        stage="results",
    ),
    "events": ResultQuery(
        "marts.events",
        ("object_id", "day", "start_hour", "least_reduction_kwh", "met"),
        order="object_id, day",
        stage="results",
    ),
    "settlement": ResultQuery(
        "results.settlement",
        (
            *("object_id", "month", "working_days", "ready_days"),
            *("events_called", "events_met", "volume_mw", "cost"),
        ),
        order="object_id, month",
        day_column="month",
        stage="settlement",
    ),
    "acts": ResultQuery(
        "(from ledger.acts where aggregator_id is not null)",
        (
            *("month", "aggregator_id", "version", "issued_at", "issued_by"),
            *("cost", "vat", "total", "sha256"),
        ),
        order="month, aggregator_id, version",
        day_column="month",
    ),
}


def result_table(warehouse: Warehouse, name: str, month: date | None = None) -> Table:
    query = QUERIES[name]
    if query.stage and not warehouse.has_table(query.source):
        return Table(query.columns, [])
    shown = ", ".join(SHOWN_AS.get(column, column) for column in query.columns)
    sql = f"""
        select {shown} from {query.source}
        where {query.day_column} between ? and ? order by {query.order}
    """
    return query.finish(Table(query.columns, warehouse.rows(sql, _span(month))))


def caveats(warehouse: Warehouse, name: str, month: date | None = None) -> list[str]:
    """What a reader must know before trusting the table."""
    stage = QUERIES[name].stage
    if stage is None:
        return []
    first, last = _span(month)
    covered = {m: day for m, day in slices.coverage(warehouse).items() if first <= m <= last}
    if not covered:
        which = f"{month:%Y-%m}" if month else "YYYY-MM"
        return [f"Nothing has been run for this table. Run `gridsettle run --month {which}`."]
    stale = {day.replace(day=1) for day in slices.stale_days(warehouse, [stage])}
    return [
        f"Inputs have changed since {m:%Y-%m} was built, so it is stale. "
        f"Run `gridsettle run --month {m:%Y-%m}`."
        if m in stale
        else f"{m:%Y-%m} has been run through {through_day} only."
        for m, through_day in covered.items()
        if m in stale or (through_day < month_end(m) and stage != "eligibility")
    ]


def _span(month: date | None) -> tuple[date, date]:
    return (month, month_end(month)) if month else (date.min, date.max)
