"""A registry as the CSV files that would read back as it."""

import csv
import io
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

from gridsettle.parsers.registry.layout import FOLDER, SIGN, TABLES
from gridsettle.parsers.tables import Column
from gridsettle.parsers.tables.words import as_inert_text
from gridsettle.schemas.registry import Registry


def write_registry(registry: Registry) -> dict[str, bytes]:
    """By path within the home. Certificates are the caller's to add."""
    records: dict[str, Sequence[object]] = {
        "aggregators": registry.aggregators,
        "objects": registry.terms,
        "devices": registry.devices,
        "meters": registry.meters,
        "members": registry.members,
        "modems": registry.modems,
        "polled_meters": registry.polled_meters,
        "register_maps": registry.registers,
    }
    rows: dict[str, Iterable[Sequence[object]]] = {
        name: [[getattr(record, column.name) for column in TABLES[name]] for record in own]
        for name, own in records.items()
    }
    rows["calendar"] = sorted(registry.calendar.items())
    return {f"{FOLDER}/{name}.csv": _csv(TABLES[name], own) for name, own in rows.items()}


def _csv(columns: Sequence[Column[Any]], rows: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(column.name for column in columns)
    writer.writerows(map(_cell, columns, row) for row in rows)
    return text.getvalue().encode()


def _cell(column: Column[Any], value: object) -> str:
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case int() if column is SIGN:
            return "+" if value > 0 else "-"
        case Decimal():
            return f"{value:f}"
    return as_inert_text(str(value))
