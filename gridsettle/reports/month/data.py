"""What the page's scripts read. Figures that are only shown are made into text here."""

import base64
import zlib
from collections import Counter, defaultdict
from decimal import Decimal
from typing import Any

from gridsettle.reports.html.page import shown
from gridsettle.reports.translation import russian, say, spoken
from gridsettle.schemas.market_time import month_end
from gridsettle.schemas.month_results import MonthResults

Record = dict[str, Any]

# By the marts' code: the calendar's mark, and the words.
REASONS = {
    "not_declared": ("D", "not declared"),
    "no_data": ("M", "no metering"),
    "no_baseline": ("B", "no baseline"),
    "no_conditional_maximum": ("C", "no conditional maximum"),
    "ineligible": ("I", "ineligible"),
    "untested": ("U", "untested"),
    "no_device": ("N", "no device"),
    "pending": ("…", "pending: its metering is still to come"),
}


def page_data(results: MonthResults) -> Record:
    files = {sha256: at for at, sha256 in enumerate(results.file_names)}
    objects = results.objects.records()
    return {
        "month": f"{results.month:%Y-%m}",
        "lastDay": month_end(results.month).day,
        "throughDay": results.through_day.day,
        "workingDays": [day.day for day in results.working_days],
        "language": spoken(),
        "texts": russian("reports") if spoken() == "ru" else {},
        "reasons": REASONS,
        "aggregators": _aggregators(objects),
        "objects": _objects(results, objects),
        "devices": [_device(results, row) for row in results.devices.records()],
        "deadlines": [
            {column: shown(cell) for column, cell in row.items()}
            for row in results.missed_deadlines.records()
        ],
        "files": list(results.file_names.items()),
        "flags": [
            {
                "code": flag.code,
                "object": flag.object_id,
                "device": flag.device_id,
                "day": flag.day.isoformat(),
                "message": flag.message + _at_stake(flag.sum_at_stake),
                "files": [files[sha256] for sha256 in flag.sha256s],
            }
            for flag in results.flags
        ],
    }


def total(objects: list[Record], column: str) -> Any:
    """Over the objects that have been settled, and none if none has."""
    cells = [row[column] for row in objects if row[column] is not None]
    return sum(cells) if cells else None


def out_of(objects: list[Record], part: str, whole: str) -> str:
    count = total(objects, whole)
    if not count:
        return shown(None)
    return say("{part} of {whole}", part=shown(total(objects, part)), whole=shown(count))


def _aggregators(objects: list[Record]) -> list[Record]:
    """The dearest first."""
    owned = defaultdict(list)
    for row in objects:
        owned[row["aggregator_id"]].append(row)
    costs = {aggregator_id: total(rows, "cost") or 0 for aggregator_id, rows in owned.items()}
    highest = max(costs.values(), default=0) or 1
    return [
        {
            "id": aggregator_id,
            "name": rows[0]["aggregator"] or aggregator_id,
            "objects": len(rows),
            "ready": out_of(rows, "ready_days", "working_days"),
            "met": out_of(rows, "events_met", "events_called"),
            "volume": shown(total(rows, "volume_mw")),
            "cost": shown(total(rows, "cost")),
            "percent": round(100 * costs[aggregator_id] / highest),
        }
        for aggregator_id, rows in sorted(owned.items(), key=lambda item: -costs[item[0]])
    ]


def _objects(results: MonthResults, objects: list[Record]) -> list[Record]:
    events: defaultdict[str, Record] = defaultdict(dict)
    for event in results.events.records():
        events[event["object_id"]][event["day"].day] = {
            "start": event["start_hour"],
            "met": event["met"],
            "withheld": event["is_data_withheld"],
            "required": shown(event["required_kwh"]),
            "reductions": list(map(shown, event["reduction_kwh"])),
        }
    flags = Counter(flag.object_id for flag in results.flags)
    return [
        {
            "id": row["object_id"],
            "name": row["name"] or row["object_id"],
            "aggregator": row["aggregator_id"],
            "ready": [day["day"] for day in row["days"] if not day["reason"]],
            "lost": {day["day"]: day["reason"] for day in row["days"] if day["reason"]},
            "events": events.get(row["object_id"], {}),
            "flags": flags[row["object_id"]],
            "cost": shown(row["cost"]),
        }
        for row in objects
    ]


def _device(results: MonthResults, row: Record) -> Record:
    curves = results.curves.get(row["device_id"], "[]")
    base_load_kw = row["max_base_load_kw"] if row["method"] == "max_base_load" else None
    return {
        "id": row["device_id"],
        "object": row["object_id"],
        "name": row["name"],
        "rrmse": None if row["rrmse"] is None else shown(row["rrmse"]),
        "verdict": row["verdict"],
        "baseLoad": None if base_load_kw is None else float(base_load_kw),
        # Each device apart, so that the page unpacks only the one it draws.
        "curves": base64.b64encode(zlib.compress(curves.encode())).decode(),
    }


def _at_stake(money: Decimal | None) -> str:
    if money is None:
        return ""
    amount = shown(money) if spoken() == "ru" else f"{money:,}"
    return " " + say("Of the month's cost, {amount} rests on it.", amount=amount)
