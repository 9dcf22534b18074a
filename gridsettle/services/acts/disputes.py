"""What aggregators say to the lines of their acts, and what the operator answers.

It is written to the journal and read from there, so it waits for no writer and survives `rebuild`.
"""

from collections.abc import Iterable
from dataclasses import astuple, dataclass, fields
from datetime import date, datetime
from typing import Literal

from filelock import FileLock

from gridsettle.schemas.errors import NotAllowedError, NotFoundError
from gridsettle.schemas.journal import ActResponse
from gridsettle.schemas.table import Table
from gridsettle.services.acts import issued_acts
from gridsettle.store.home import Home

MARK = b'"type":"act_response"'

Standing = Literal["accepted", "open", "answered", "withdrawn"]


@dataclass
class Position:
    """An aggregator's acceptance or dispute of one line of one version of its act."""

    month: str
    aggregator_id: str
    version: int
    object_id: str
    status: Standing
    raised_at: datetime
    raised_by: str
    reason: str
    answered_at: datetime | None = None
    answered_by: str | None = None
    answer: str | None = None

    @property
    def line(self) -> tuple[str, str, int, str]:
        """The act's line that it is about."""
        return self.month, self.aggregator_id, self.version, self.object_id


def positions(home: Home) -> list[Position]:
    """Return every position, oldest first. A later one on its line withdraws an open dispute."""
    taken: list[Position] = []
    latest: dict[tuple[str, str, int, str], Position] = {}
    for _, entry in home.journal.lines_with(MARK):
        assert isinstance(entry, ActResponse)
        line, grounds = _line_of(entry), entry.grounds
        before = latest.get(line)
        if entry.action != "answer":
            if before and before.status == "open":
                before.status = "withdrawn"
            status: Standing = "open" if entry.action == "dispute" else "accepted"
            latest[line] = Position(
                *line, status, entry.recorded_at, grounds.decided_by, grounds.reason
            )
            taken.append(latest[line])
        elif before:
            before.status, before.answer = "answered", grounds.reason
            before.answered_at, before.answered_by = entry.recorded_at, grounds.decided_by
    return taken


def dispute_table(home: Home, month: date | None) -> Table:
    """Return each dispute of one month, or of all, with its answer."""
    rows = [
        astuple(position)
        for position in positions(home)
        if position.status != "accepted" and (not month or position.month == f"{month:%Y-%m}")
    ]
    return Table([field.name for field in fields(Position)], rows)


def respond(home: Home, responses: Iterable[ActResponse]) -> int:
    """Record the responses that say something new, or none if one is wrong. Return how many."""
    with FileLock(home.root / ".disputes.lock"):
        latest = {position.line: position for position in positions(home)}
        acts = {
            (act.month, act.aggregator_id, act.version): act for act in issued_acts.issued(home)
        }
        objects: dict[str, set[str]] = {}
        new = []
        for response in responses:
            act = acts.get((response.month, response.aggregator_id, response.version))
            if act and (title := issued_acts.title(act)) not in objects:
                objects[title] = {line.object_id for line in issued_acts.act_of(home, act).lines}
            if not act or response.object_id not in objects[title]:
                raise NotFoundError("There is no such line of an act.")
            is_corrected = (act.month, act.aggregator_id, act.version + 1) in acts
            if _is_new(response, latest.get(_line_of(response)), is_corrected):
                new.append(response)
        return len(home.journal.append(new))


def _is_new(response: ActResponse, before: Position | None, is_corrected: bool) -> bool:
    reason = response.grounds.reason
    if response.action != "accept" and not reason:
        raise NotAllowedError("A dispute and its answer each need a reason.")
    if response.action == "answer":
        if before and before.answer == reason:
            return False
        if not before or before.status != "open":
            raise NotAllowedError("This dispute is no longer open.")
        return True
    if is_corrected:
        raise NotAllowedError("A later version has replaced this act. Respond to that one.")
    is_accepted = response.action == "accept"
    return not before or (before.status == "accepted", before.reason) != (is_accepted, reason)


def _line_of(response: ActResponse) -> tuple[str, str, int, str]:
    return f"{response.month:%Y-%m}", response.aggregator_id, response.version, response.object_id
