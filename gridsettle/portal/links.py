"""Where a page's links lead. Every sum opens into its reasons."""

from collections.abc import Mapping
from datetime import date
from typing import Any
from urllib.parse import urlencode

from django.urls import reverse


def url(name: str, *parts: object, **query: object) -> str:
    """Return a route's address. A query's empty values are left out."""
    given = {key: value for key, value in query.items() if value not in (None, "")}
    return str(reverse(name, args=parts)) + (f"?{urlencode(given)}" if given else "")


def link_of(row: Mapping[str, Any], column: str) -> str | None:
    """Return the page behind a table's cell, from the ids that its row holds."""
    month, day, object_id = row.get("month"), row.get("day"), row.get("object_id")
    if column in ("file", "sha256") and row.get("sha256") and "version" not in row:
        return url("message", row["sha256"])
    if column in ("version", "total") and row.get("version") and month and row.get("aggregator_id"):
        return url("act", month, row["version"], row["aggregator_id"])
    if column == "day" and object_id and isinstance(day, date):
        return url("day", day, object_id)
    if column in ("object_id", "cost", "earned", "lost") and object_id and (month or day):
        return url("object", month or day, object_id)
    if column in ("aggregator_id", "earned", "lost") and month and row.get("aggregator_id"):
        return url("month", month, aggregator=row["aggregator_id"])
    return None
