"""The operator's decisions about single files, and a look at a change before it is made."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING

from gridsettle.api import values
from gridsettle.api.base import HomeBase
from gridsettle.api.failures import explaining_failures
from gridsettle.api.values import Day, Moment, Month, PathLike
from gridsettle.schemas.errors import OptionError, UsageError
from gridsettle.schemas.journal import Grounds
from gridsettle.schemas.table import Table

if TYPE_CHECKING:
    from gridsettle.build.planning import Build

# For each file's SHA-256, whether the decision changed its standing.
Outcomes = dict[str, bool]


@dataclass(frozen=True)
class Decided:
    """The files that a decision named, and what follows from it."""

    # For each file's SHA-256, whether its standing changed. It does not if it was already so.
    files: Outcomes
    stale_months: list[date] = field(default_factory=list)
    # Only after a dry run: each figure of the settlement that would change.
    differences: Table | None = None


class DecisionMethods(HomeBase):
    """The methods of `Home` that waive, withdraw and restamp. With `dry_run` they store nothing."""

    def waive(
        self,
        messages: str | Iterable[str] = (),
        *,
        reason: str,
        downtime: Day | None = None,
        revoke: bool = False,
        by: str | None = None,
        dry_run: bool = False,
    ) -> Decided:
        """Let late messages count, or with `revoke` make them late again.

        Each is named by its SHA-256, or by a unique start of it. `downtime` names all files made
        late by a downtime of ours that ended on that day.
        """
        from gridsettle.services.intake import corrections, waivers

        prefixes, grounds = values.texts(messages), _grounds(reason, by, "the deadline is waived")
        if not prefixes and not downtime:
            raise UsageError("Name a message by its SHA-256, or give --downtime.")

        def decide(build: Build) -> Outcomes:
            warehouse, now = build.warehouse, self._context.now()
            named = [waivers.message_by_prefix(warehouse, prefix) for prefix in prefixes]
            if downtime:
                named += waivers.late_through_downtime(warehouse, values.as_day(downtime))
            if revoke:
                return {
                    n: corrections.revoke_waiver(build, n, grounds) for n in dict.fromkeys(named)
                }
            new = waivers.waive(warehouse, named, grounds.reason, grounds.decided_by, now)
            return {name: name in new for name in named}

        return self._decided(decide, dry_run)

    def withdraw(
        self,
        file: str,
        *,
        reason: str,
        undo: bool = False,
        by: str | None = None,
        dry_run: bool = False,
    ) -> Decided:
        """Have the results be as if a file had never come. `undo` lets it count again.

        >>> messages = home.table("messages")
        >>> [notice] = messages[messages.kind == "event"].sha256
        >>> seen = home.withdraw(notice, reason="Sent in error", dry_run=True)
        >>> seen.differences.rows[0]
        ('2019-07', '770100000101', 'events_called', 1, 0)
        """
        from gridsettle.services.intake import corrections, waivers

        grounds = _grounds(reason, by, "the file is withdrawn")

        def decide(build: Build) -> Outcomes:
            sha256 = waivers.file_by_prefix(build.warehouse, file)
            return {sha256: corrections.withdraw(build, sha256, grounds, undo)}

        return self._decided(decide, dry_run)

    def restamp(
        self,
        file: str,
        received_at: Moment,
        *,
        reason: str,
        by: str | None = None,
        dry_run: bool = False,
    ) -> Decided:
        """Correct when a file arrived. It is judged again, by today's registry."""
        from gridsettle.services.intake import corrections, waivers

        grounds, moment = (
            _grounds(reason, by, "the arrival is corrected"),
            values.as_moment(received_at),
        )

        def decide(build: Build) -> Outcomes:
            sha256 = waivers.file_by_prefix(build.warehouse, file)
            return {sha256: corrections.restamp(build, sha256, moment, grounds)}

        return self._decided(decide, dry_run)

    @explaining_failures()
    def what_if(
        self, month: Month, *, registry: PathLike | None = None, settings: PathLike | None = None
    ) -> Table:
        r"""Return each figure of a month's settlement that other rules would change.

        A table in the folder `registry` stands in for the home's of that name. Nothing is stored.

        >>> _ = Path("other.toml").write_text("[demand_response]\nfour_hour_factor = 0.5\n")
        >>> home.what_if("2019-07", settings="other.toml").rows[-1]
        ['770100000101', 'cost', Decimal('2300.00'), Decimal('1150.00')]
        """
        from gridsettle.services.demand_response.what_if import with_other_rules

        if registry is None and settings is None:
            raise UsageError("Give --registry, --settings or both.")
        other = values.path_if_any(registry), values.path_if_any(settings)
        return with_other_rules(self._context, values.as_month(month), *other)

    @explaining_failures()
    def _decided(self, decide: Callable[[Build], Outcomes], dry_run: bool) -> Decided:
        from gridsettle.services.builds import open_build
        from gridsettle.services.demand_response.targets import SETTLEMENT
        from gridsettle.services.demand_response.what_if import with_decision

        files: Outcomes = {}
        if dry_run:
            differences = with_decision(self._context, lambda build: files.update(decide(build)))
            return Decided(files, differences=differences)
        with open_build(self._context.home) as build:
            files = decide(build)
            return Decided(files, sorted({each.key.day for each in build.stale(SETTLEMENT)}))


def _grounds(reason: str, by: str | None, what: str) -> Grounds:
    if not reason.strip():
        raise OptionError("--reason", f"Say why {what}.")
    return Grounds(reason=reason.strip(), decided_by=values.signer(by))
