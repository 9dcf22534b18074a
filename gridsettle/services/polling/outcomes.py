"""Tells the user what polling finds as it goes, and sums up each meter's last session."""

from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

from gridsettle.schemas.findings import Finding, Severity
from gridsettle.schemas.polling import MeterPoll, Outcome, Session
from gridsettle.schemas.progress import Warn
from gridsettle.schemas.table import Table

COLUMNS = ("modem_id", "point_code", "outcome", "intervals", "power_kw", "findings")


@dataclass(frozen=True)
class Polled:
    """How each meter's last session went, and the 80020 messages that were written."""

    meters: Table
    messages: list[Path]

    @property
    def unread(self) -> list[str]:
        """The points whose meters were not read whole."""
        rows = self.meters.records()
        return [row["point_code"] for row in rows if row["outcome"] != Outcome.READ]


class Outcomes:
    """Follows the sessions of one run. A fault that lasts is told once; the ledger has them all."""

    def __init__(self, warn: Warn) -> None:
        self._warn = warn
        self._latest: dict[str, tuple[str | None, MeterPoll]] = {}
        self._intervals: Counter[str] = Counter()

    def add(self, session: Session) -> None:
        """Take note of a session, and pass on its new errors and warnings."""
        if session.refusal:
            self._tell(session.peer, session.refusal)
        if poll := session.meter:
            _, before = self._latest.get(poll.point_code, (None, None))
            for each in poll.findings:
                if each.severity is not Severity.INFO and not (before and before.has(each.code)):
                    self._tell(f"{session.modem_id}, {poll.point_code}", each)
            self._latest[poll.point_code] = session.modem_id, replace(poll, rows=())
            self._intervals[poll.point_code] += len(poll.rows)

    def table(self) -> Table:
        """Return a row for each meter, with all the intervals that the run took from it."""
        rows = [
            (
                *(modem_id, point_code, poll.outcome.value, self._intervals[point_code]),
                *(poll.power_kw, " ".join(each.code for each in poll.findings) or None),
            )
            for point_code, (modem_id, poll) in sorted(self._latest.items())
        ]
        return Table(COLUMNS, rows)

    def _tell(self, place: str, finding: Finding) -> None:
        self._warn(f"{place}: {finding.severity} [{finding.code}] {finding.message()}")
