"""Loads the spot market's journalled days, and lays out their files in `reports/market/`."""

import csv
import io
import logging
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal

from gridsettle.schemas.clearing.accounts import SETTLEMENT_FILE, Account
from gridsettle.schemas.clearing.tables import STATE_FILE
from gridsettle.schemas.journal import ClearedDay, EventDecision
from gridsettle.store.archive import Archive, DamagedArchiveError
from gridsettle.store.files import write_atomically
from gridsettle.store.home import Home
from gridsettle.store.warehouse import Warehouse, utc

log = logging.getLogger(__name__)

FLOWS_FILE = "flows.csv"
# The charts' script is most of a report, and the same every day. So it is archived apart, once.
REPORT_FILE, SCRIPT_FILE = "report.html", "plotly.js"
SCRIPT_PLACE = b"<script>/* plotly.js */</script>"


def archive_results(archive: Archive, files: Mapping[str, bytes], script: bytes) -> dict[str, str]:
    """Archive a cleared day's files, and return the SHA-256 of each by its name."""
    page = files[REPORT_FILE].replace(_element(script), SCRIPT_PLACE, 1)
    parts = {SCRIPT_FILE: script, **files, REPORT_FILE: page}
    return {name: archive.put(content) for name, content in parts.items()}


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
    _load_accounts_and_flows(warehouse, position, files)
    if not warehouse.is_on_trial:
        _lay_out(home, entry.day, files)


def load_earlier_accounts(warehouse: Warehouse) -> None:
    """Load the accounts and flows of the days that format 1 cleared, as they were archived."""
    waiting = {position for (position,) in warehouse.rows("from build.clearings_to_load")}
    for position, entry in warehouse.home.journal.read() if waiting else ():
        if position not in waiting or not isinstance(entry, ClearedDay):
            continue
        try:
            files = {
                name: warehouse.home.archive.get(entry.files[name])
                for name in (SETTLEMENT_FILE, FLOWS_FILE)
            }
        except DamagedArchiveError as error:  # the rest of the home must still open
            log.warning("The accounts and flows of %s cannot be loaded. %s", entry.day, error)
            continue
        with warehouse.transaction():
            _load_accounts_and_flows(warehouse, position, files)
            warehouse.execute(
                "delete from build.clearings_to_load where clearing_id = ?", [position]
            )


def _load_accounts_and_flows(
    warehouse: Warehouse, position: int, files: Mapping[str, bytes]
) -> None:
    names, figures = Account._fields[:3], Account._fields[3:]
    warehouse.insert(
        "ledger.spot_accounts",
        [
            (position, ordinal, *(row[name] or None for name in names), *_figures(row, figures))
            for ordinal, row in enumerate(_records(files[SETTLEMENT_FILE]))
        ],
    )
    warehouse.insert(
        "ledger.line_flows",
        [
            (position, row["line_id"], int(row["period"]), *_figures(row, ("mw", "limit_mw")))
            for row in _records(files[FLOWS_FILE])
        ],
    )


def load_decision(warehouse: Warehouse, entry: EventDecision) -> None:
    figures = (entry.payment_before, entry.payment_after, entry.largest_price_fall)
    row = (entry.clearing_id, entry.objects > 0, entry.objects, *figures, entry.reason)
    warehouse.insert("ledger.event_decisions", [row])


def _lay_out(home: Home, day: date, files: Mapping[str, bytes]) -> None:
    whole = dict(files)
    if script := whole.pop(SCRIPT_FILE, None):
        whole[REPORT_FILE] = whole[REPORT_FILE].replace(SCRIPT_PLACE, _element(script), 1)
    for name, content in whole.items():
        write_atomically(home.reports / "market" / str(day) / name, content)


def _element(script: bytes) -> bytes:
    return b"<script>%b</script>" % script


def _records(content: bytes) -> "csv.DictReader[str]":
    return csv.DictReader(io.StringIO(content.decode()))


def _flag(cell: str) -> bool | None:
    return cell == "1" if cell else None


def _figures(row: Mapping[str, str], columns: Sequence[str]) -> list[Decimal | None]:
    """Return the cells as numbers. An empty one, or a column that the file lacks, is None."""
    return [Decimal(row[column]) if row.get(column) else None for column in columns]
