"""Closing a month: its acts, their verification, and other people's figures."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from gridsettle.api import values
from gridsettle.api.base import HomeBase
from gridsettle.api.failures import explaining_failures
from gridsettle.api.values import Month, PathLike
from gridsettle.schemas.errors import OptionError

if TYPE_CHECKING:
    from gridsettle.ledger.rule_versions import RuleVersion
    from gridsettle.schemas.reconciliation import Tolerance
    from gridsettle.schemas.table import Table
    from gridsettle.schemas.verification import Check
    from gridsettle.services.acts.auditing import Audit
    from gridsettle.services.acts.issuing import Outcome
    from gridsettle.services.acts.reconciling import Reconciliation

NO_OPERATOR = "warning: the acts name no operator. Set operator_name under [acts] in the settings."


@dataclass(frozen=True)
class IssuedActs:
    """Each aggregator's act that now stands, and the month's summary."""

    acts: Sequence[Outcome]

    @property
    def has_new(self) -> bool:
        """Whether an act or a correction was issued by this call."""
        return any(act.is_new for act in self.acts)

    def table(self) -> Table:
        """Return a row for each, with its version, sums and folder."""
        from gridsettle.services.acts.issuing import outcome_table

        return outcome_table(self.acts)


class Drafts(NamedTuple):
    """Where a month's drafts are, and how many."""

    folder: Path
    written: int


@dataclass(frozen=True)
class Verification:
    """Every check that was made."""

    checks: Sequence[Check]

    @property
    def faults(self) -> list[Check]:
        """The checks that found something altered or lost."""
        return [check for check in self.checks if check.is_fault]


class ActMethods(HomeBase):
    """The methods of `Home` behind `gridsettle act`."""

    @explaining_failures()
    def issue_acts(
        self, month: Month, *, aggregator: str | None = None, by: str | None = None
    ) -> IssuedActs:
        """Freeze each aggregator's acts, or a correction if they would now read otherwise.

        >>> home.issue_acts("2019-07").acts[0].entry.cost
        Decimal('2300.00')
        >>> home.verify_acts("2019-07").faults
        []
        """
        from gridsettle.services.acts import drafting, issuing

        context, first_day, name = self._context, values.as_month(month), values.signer(by)
        rules = self._settled_rules(first_day, aggregator)
        issued = IssuedActs(
            issuing.issue(
                context.home, rules, first_day, aggregator, name, context.now(), context.progress
            )
        )
        drafting.follow_issue(context.home, rules, first_day)
        if issued.has_new and not rules.rules.settings.acts.operator_name:
            context.warn(NO_OPERATOR)
        return issued

    @explaining_failures()
    def draft_acts(self, month: Month, *, aggregator: str | None = None) -> Drafts:
        """Write the acts as `issue_acts` would, marked as drafts. Nothing is frozen."""
        from gridsettle.services.acts import drafting

        context, first_day = self._context, values.as_month(month)
        rules = self._settled_rules(first_day, aggregator)
        count = drafting.draft_documents(
            context.home, rules, first_day, aggregator, context.now(), context.progress
        )
        if count and not rules.rules.settings.acts.operator_name:
            context.warn(NO_OPERATOR)
        return Drafts(drafting.drafts_folder(context.home, first_day), count)

    @explaining_failures()
    def verify_acts(self, month: Month) -> Verification:
        """Recompute a month's issued acts from the archive alone."""
        from gridsettle.services.acts.verifying import verify_month

        context = self._context
        return Verification(verify_month(context.home, values.as_month(month), context.progress))

    @explaining_failures()
    def export_act(
        self,
        month: Month,
        aggregator: str,
        *,
        version: int | None = None,
        out: PathLike | None = None,
    ) -> Path:
        """Pack an issued act with all that it rests on, and return the bundle's path."""
        from gridsettle.services.acts.bundles import export_bundle

        home, first_day = self._context.home, values.as_month(month)
        return export_bundle(home, first_day, aggregator, version, values.path_if_any(out))

    @explaining_failures()
    def audit(self, file: PathLike, month: Month, *, aggregator: str | None = None) -> Audit:
        """Find each difference between somebody else's figures and ours, with its cause."""
        from gridsettle.services.acts.auditing import audit

        return audit(self._context, Path(file), values.as_month(month), aggregator)

    @explaining_failures()
    def reconcile(
        self,
        file: PathLike,
        month: Month,
        *,
        aggregator: str | None = None,
        tolerance: Tolerance | str | None = None,
    ) -> Reconciliation:
        """Compare a meter-reading act with the 80020 values. `tolerance` is like `5` or `0.5%`."""
        from gridsettle.services.acts.reconciling import reconcile

        allowed = as_tolerance(tolerance) if isinstance(tolerance, str) else tolerance
        return reconcile(self._context, Path(file), values.as_month(month), aggregator, allowed)

    def _settled_rules(self, month: date, aggregator_id: str | None) -> RuleVersion:
        """Run the month if it needs that, and return the rules in force."""
        from gridsettle.orchestration.runs import run_days
        from gridsettle.schemas.market_time import month_end
        from gridsettle.services.acts import issuing

        rules = self._context.announced_rules()
        issuing.refuse_provisional(month, self._context.now())
        if issuing.needs_run(self._context.home, rules, month, aggregator_id):
            run_days(self._context, month, month_end(month))
        return rules


@explaining_failures()
def verify_bundle(file: PathLike, *, month: Month | None = None) -> Verification:
    """Recompute the act in a bundle from that bundle alone. No home is needed."""
    from gridsettle.services.acts import bundles

    return Verification(bundles.verify_bundle(Path(file), values.month_if_any(month)))


def as_tolerance(text: str) -> Tolerance:
    """Read a tolerance that is written as kWh or as a share."""
    from gridsettle.schemas.reconciliation import Tolerance

    parts = re.fullmatch(r"([0-9]{1,15}(?:[.,][0-9]{1,9})?) ?(%|kwh)?", text.strip().lower())
    if not parts:
        cause = f"{text!r} is not a tolerance. Write kWh as 5, or a share as 0.5%."
        raise OptionError("--tolerance", cause)
    amount = Decimal(parts[1].replace(",", "."))
    return Tolerance(percent=amount) if parts[2] == "%" else Tolerance(kwh=amount)
