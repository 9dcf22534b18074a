"""Tells a clerk why an issued act no longer stands, and how to date the edit that moved it."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from gridsettle.reports.correction_causes import Change
from gridsettle.schemas.market_time import month_end
from gridsettle.schemas.registry import Registry

SHOWN = 5
# Each table's field in the registry, with the column that says whose rows they are.
TABLES = {
    "aggregators": ("aggregators", "aggregator_id"),
    "objects": ("terms", "object_id"),
    "devices": ("devices", "device_id"),
    "meters": ("meters", "device_id"),
}
Row = dict[str, Any]


def causes_and_mends(change: Change, month: date) -> str:
    """Return indented lines on what has changed since the act, with dated forms of the edits."""
    following = month_end(month) + timedelta(1)
    old, new = change.rules_before.registry, change.rules_after.registry
    lines = [*_settings(change, following), *_rows(old, new, following), *_messages(change)]
    if old.calendar != new.calendar:
        days = sorted({day for day, _ in old.calendar.items() ^ new.calendar.items()})
        lines.append(f"registry/calendar.csv has changed for {', '.join(map(str, days))}.")
    lines = lines or ["The program or its holiday calendar has been upgraded."]
    return "\n".join(f"  {line}" for line in lines)


def _settings(change: Change, following: date) -> Iterator[str]:
    for section in ("messages", "demand_response", "acts"):
        old, new = (
            getattr(rules.settings, section).model_dump()
            for rules in (change.rules_before, change.rules_after)
        )
        changed = [name for name in new if old[name] != new[name]]
        for name in changed:
            yield f"[{section}] {name} was {_toml(old[name])}, and is {_toml(new[name])}."
        if changed and section != "acts" and "changes" not in changed:
            yield "To leave the month alone, put that back, and end gridsettle.toml with:"
            yield from (f"  [[{section}.changes]]", f"  since = {following}")
            yield from (f"  {name} = {_toml(new[name])}" for name in changed)


def _rows(old: Registry, new: Registry, following: date) -> Iterator[str]:
    for table, (field, key) in TABLES.items():
        before, after = _by_key(getattr(old, field), key), _by_key(getattr(new, field), key)
        names = sorted(
            name for name in before.keys() | after.keys() if before.get(name) != after.get(name)
        )
        if not names:
            continue
        yield f"registry/{table}.csv has changed for {_some(names)}."
        dated = [
            row
            for name in names[:SHOWN]
            for row in _dated(before.get(name, []), after.get(name, []), following)
        ]
        columns = (
            [name for name in dated[0] if any(row[name] is not None for row in dated)]
            if dated
            else []
        )
        if columns:
            yield (
                "To leave the month alone, date the rows, with the end that each term should have:"
                if table == "objects"
                else "To leave the month alone, date the rows:"
            )
            yield f"  {','.join(columns)}"
            yield from (
                f"  {','.join(_cell(name, row[name]) for name in columns)}" for row in dated
            )


def _by_key(records: Sequence[Any], key: str) -> dict[str, list[Row]]:
    rows: dict[str, list[Row]] = {}
    for record in records:
        row = record._asdict() if hasattr(record, "_asdict") else asdict(record)
        rows.setdefault(row[key], []).append(row)
    return rows


def _dated(before: Sequence[Row], after: Sequence[Row], following: date) -> Iterator[Row]:
    """Yield the old rows, ended with the month, and the new ones, begun after it."""
    last = following - timedelta(1)
    for row in before:
        yield row if row in after else row | {"end_date": min(row["end_date"] or last, last)}
    for row in after:
        if row not in before and (row["end_date"] or last) >= last:
            yield row | {"start_date": following, "end_date": None}


def _messages(change: Change) -> Iterator[str]:
    old, new = ({m.sha256: m for m in basis.inputs} for basis in (change.before, change.after))
    kinds = {
        "have come": [m for sha256, m in new.items() if sha256 not in old],
        "are withdrawn": [m for sha256, m in old.items() if sha256 not in new],
        "have another arrival or waiver": [
            m for sha256, m in new.items() if old.get(sha256, m) != m
        ],
    }
    for what, messages in kinds.items():
        if messages:
            named = [f"{each.kind} for {each.day} ({each.sha256[:12]})" for each in messages]
            yield f"Messages that {what}: {_some(named)}."


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:SHOWN]) + (f" and {len(names) - SHOWN} more" if names[SHOWN:] else "")


def _cell(column: str, value: object) -> str:
    if column == "sign":
        return "+" if value == 1 else "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    text = "" if value is None else f"{value:f}" if isinstance(value, Decimal) else str(value)
    return '"{}"'.format(text.replace('"', '""')) if {",", '"'} & set(text) else text


def _toml(value: object) -> str:
    match value:
        case bool():
            return str(value).lower()
        case str():
            return f'"{value}"'
        case tuple() | list():
            return f"[{', '.join(map(_toml, value))}]"
        case dict():
            return f"{{{', '.join(f'{name} = {_toml(part)}' for name, part in value.items())}}}"
    return str(value)
