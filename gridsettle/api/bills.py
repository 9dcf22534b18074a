"""Closing a balancing group's month: its bills, their verification and their working."""

from __future__ import annotations

from typing import TYPE_CHECKING

from gridsettle.api import values
from gridsettle.api.acts import Verification
from gridsettle.api.base import HomeBase
from gridsettle.api.failures import explaining_failures
from gridsettle.api.results import days_to_run
from gridsettle.api.values import Month

if TYPE_CHECKING:
    from gridsettle.services.balancing.bill_workings import BillWorking
    from gridsettle.services.balancing.issued_bills import IssuedMonth


class BillMethods(HomeBase):
    """The methods of `Home` behind `group issue`, `group verify` and `group explain`."""

    @explaining_failures()
    def issue_bills(
        self, group: str, month: Month, *, allow_gaps: bool = False, by: str | None = None
    ) -> IssuedMonth:
        """Freeze each member's bill, or a correction if the bills would now read otherwise.

        A month with periods that cannot be costed is refused, unless gaps are allowed.
        """
        from gridsettle.services.balancing.issued_bills import issue

        context, first_day, name = self._context, values.as_month(month), values.signer(by)
        if any(path.is_file() for path in context.home.inbox.rglob("*")):
            from gridsettle.orchestration.runs import run_days

            run_days(context, *days_to_run(context.now(), None, first_day, None, None))
        return issue(context, group, first_day, name, allow_gaps)

    @explaining_failures()
    def verify_bills(self, group: str, month: Month) -> Verification:
        """Recompute each issued version of a month's bills from the archive alone."""
        from gridsettle.services.balancing.bill_checks import verify_bills

        home, progress = self._context.home, self._context.progress
        return Verification(verify_bills(home, group, values.as_month(month), progress))

    @explaining_failures()
    def explain_bill(
        self, group: str, member: str, month: Month, *, version: int | None = None
    ) -> BillWorking:
        """Return a member's bill by period and source: today's, or that of an issued version."""
        from gridsettle.services.balancing.bill_workings import explain_bill

        return explain_bill(self._context, group, member, values.as_month(month), version)
