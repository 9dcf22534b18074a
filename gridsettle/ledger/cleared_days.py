"""Loads the spot market's journalled days, and lays out their files in `reports/market/`."""

import csv
import io
from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from gridsettle.schemas.clearing.tables import STATE_FILE
from gridsettle.schemas.journal import ClearedDay, EventDecision
from gridsettle.store.files import write_atomically
from gridsettle.store.home import Home
from gridsettle.store.warehouse import Warehouse, utc


def load_cleared_day(warehouse: Warehouse, position: int, entry: ClearedDay) -> None:
    home = warehouse.home
    files = {name: home.archive.get(sha256) for name, sha256 in entry.files.items()}
    states = (entry.start_state_sha256, entry.files[STATE_FILE])
    outcome = (entry.status, entry.total_cost, utc(entry.recorded_at))
    warehouse.insert(
        "ledger.clearings", [(position, entry.day, entry.case_sha256, *states, *outcome)]
    )
    warehouse.insert(
        "ledger.bus_prices",
        [
            (position, row["bus_id"], int(row["period"]), Decimal(row["price"]))
            for row in _records(files["prices.csv"])
        ],
    )
    warehouse.insert(
        "ledger.unit_dispatch",
        [
            (position, row["unit_id"], int(row["period"]), _flag(row["on"]), Decimal(row["mw"]))
            for row in _records(files["dispatch.csv"])
        ],
    )
    if not warehouse.is_on_trial:
        _lay_out(home, entry.day, files)


def load_decision(warehouse: Warehouse, entry: EventDecision) -> None:
    figures = (entry.payment_before, entry.payment_after, entry.largest_price_fall)
    row = (entry.clearing_id, entry.objects > 0, entry.objects, *figures, entry.reason)
    warehouse.insert("ledger.event_decisions", [row])


def _lay_out(home: Home, day: date, files: Mapping[str, bytes]) -> None:
    for name, content in files.items():
        write_atomically(home.reports / "market" / str(day) / name, content)


def _records(content: bytes) -> "csv.DictReader[str]":
    return csv.DictReader(io.StringIO(content.decode()))


def _flag(cell: str) -> bool | None:
    return cell == "1" if cell else None
