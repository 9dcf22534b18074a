"""A cleared day of the spot market: its accounts, its lines and its report."""

from datetime import date

from gridsettle.ledger.cleared_days import REPORT_FILE
from gridsettle.schemas.clearing.accounts import Account
from gridsettle.schemas.errors import NotFoundError
from gridsettle.schemas.table import Table
from gridsettle.services.results.queries import SPOT_ACCOUNTS
from gridsettle.services.viewing.scope import Scope

PEAK_FLOWS = """
    select line_id, period, mw, limit_mw,
        (100 * abs(mw) / nullif(limit_mw, 0))::decimal(18, 1) as loading_percent
    from ledger.cleared_days join ledger.line_flows using (clearing_id) where day = $day
    qualify row_number() over (
        partition by line_id order by loading_percent desc nulls last, abs(mw) desc, period
    ) = 1
    order by loading_percent desc nulls last, line_id
"""


def cleared_days(scope: Scope) -> list[date]:
    """Return the days that have been cleared, in order."""
    scope.must_see_all()
    return [day for (day,) in scope.rows("select day from ledger.cleared_days order by day")]


def spot_accounts(scope: Scope, day: date) -> Table:
    """Return what each party receives for the day. The nets add up to zero."""
    scope.must_see_all()
    sql = f"select {', '.join(Account._fields)} from {SPOT_ACCOUNTS} where day = $day"
    return Table(Account._fields, scope.rows(f"{sql} order by ordinal", day=day))


def peak_flows(scope: Scope, day: date) -> Table:
    """Return each line in its most loaded period, the most loaded line first."""
    scope.must_see_all()
    columns = ("line_id", "period", "mw", "limit_mw", "loading_percent")
    return Table(columns, scope.rows(PEAK_FLOWS, day=day))


def clearing_report(scope: Scope, day: date) -> bytes:
    """Return the page that was written when the day was last cleared."""
    scope.must_see_all()
    try:
        return (scope.home.reports / "market" / str(day) / REPORT_FILE).read_bytes()
    except FileNotFoundError:
        raise NotFoundError("There is no such file.") from None
