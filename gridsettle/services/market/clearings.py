"""The spot market's days in a home: which are to be cleared, and what came of them."""

from datetime import date, timedelta
from itertools import groupby
from typing import NamedTuple

from gridsettle.services.builds import build_on
from gridsettle.services.market.targets import CASES, CLEARING
from gridsettle.store.warehouse import Warehouse


class DayToClear(NamedTuple):
    day: date
    file: str
    case_sha256: str
    start_state_sha256: str | None  # none if the day before was not cleared


def to_clear(warehouse: Warehouse, first: date, last: date) -> DayToClear | None:
    """Return the earliest of these days that is stale, with its case and starting state."""
    stale = build_on(warehouse).stale(CLEARING, first=first, last=last)
    days = [each.key.day for each in stale]
    sql = f"from {CASES} where day in (select unnest(?::date[])) order by day limit 1"
    rows = warehouse.rows(sql, [days])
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


def last_cleared_before(warehouse: Warehouse, day: date) -> date | None:
    """Return the latest earlier day that was cleared, if there is one."""
    latest: date | None = warehouse.value(
        "select max(day) from ledger.cleared_days where day < ?", [day]
    )
    return latest
