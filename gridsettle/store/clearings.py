"""The spot market's days in a home: which are to be cleared, and what came of them."""

import csv
import io
from collections.abc import Mapping
from datetime import date, timedelta
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from gridsettle.schemas.clearing.tables import STATE_FILE
from gridsettle.schemas.journal import ClearedDay, EventDecision
from gridsettle.store.files import write_atomically
from gridsettle.store.home import Home
from gridsettle.store.warehouse import Warehouse, utc


class DayToClear(NamedTuple):
    day: date
    file: str
    case_sha256: str
    start_state_sha256: str | None  # none if the day before was not cleared


def to_clear(warehouse: Warehouse, first: date, last: date) -> DayToClear | None:
    """The earliest day whose latest case, or starting state, has not been cleared and decided."""
    rows = warehouse.rows(
        """
        with cases as (
            select day, file, sha256 from ledger.messages
            where kind = 'case' and counts and day between ? and ?
            qualify row_number() over (
                partition by day order by received_at desc, file desc, sha256 desc
            ) = 1
        )
        select cases.day, file, sha256, eve.end_state_sha256
        from cases
        left join ledger.cleared_days as eve on eve.day = cases.day - 1
        left join (
            from ledger.cleared_days semi join ledger.event_decisions using (clearing_id)
        ) as done on done.day = cases.day
        where done.case_sha256 is distinct from sha256
            or done.start_state_sha256 is distinct from eve.end_state_sha256
        order by cases.day limit 1
        """,
        [first, last],
    )
    return DayToClear(*rows[0]) if rows else None


def is_case_overdue(warehouse: Warehouse, day: date) -> bool:
    """Whether a market that was in use this week has no case for the day."""
    latest = warehouse.value(
        "select max(day) from ledger.messages where kind = 'case' and counts and day <= ?", [day]
    )
    return latest is not None and day - timedelta(7) <= latest < day


def edition(warehouse: Warehouse, source: DayToClear) -> int:
    """Counts the day's clearings, but not an unfinished attempt at these same inputs."""
    earlier = warehouse.rows(
        "select case_sha256, start_state_sha256 from ledger.clearings where day = ? "
        "order by clearing_id",
        [source.day],
    )
    return len(list(groupby([*earlier, (source.case_sha256, source.start_state_sha256)])))


def clearing_id(warehouse: Warehouse, day: date) -> int:
    return int(warehouse.value("select clearing_id from ledger.cleared_days where day = ?", [day]))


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
