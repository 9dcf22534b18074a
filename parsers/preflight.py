"""What intake would say of a file, found with intake's own code and without storing anything."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import TYPE_CHECKING

from gridsettle.parsers.messages import parse_message
from gridsettle.parsers.paths import InputFile
from gridsettle.schemas.findings import Finding, Severity, has_errors
from gridsettle.schemas.market_time import due_at, is_past_due, moscow_text
from gridsettle.schemas.messages import Kind, Message, Status

if TYPE_CHECKING:
    from gridsettle.schemas.rules import Rules


@dataclass(frozen=True, slots=True)
class Forecast:
    file: str
    kind: Kind | None
    status: Status
    findings: Sequence[Finding]

    def count(self, severity: Severity) -> int:
        return sum(finding.severity is severity for finding in self.findings)


def forecast(file: InputFile, rules: "Rules | None", received_at: datetime) -> Forecast:
    """With no rules, the format alone is judged."""
    notes = [file.refusal] if file.refusal else []
    message = Message() if has_errors(notes) else parse_message(file.content)
    message = replace(message, findings=[*notes, *message.findings])
    if rules is None:
        status = Status.REJECTED if has_errors(message.findings) else Status.ACCEPTED
        return Forecast(file.origin, message.kind, status, message.findings)

    # Slow to import, and the format alone needs none of it.
    from gridsettle.parsers.admission import admit, is_history

    verdict = admit(message, rules, received_at)
    left = [] if is_history(message, rules.registry) else _time_left(message, received_at)
    return Forecast(file.origin, message.kind, verdict.status, [*verdict.findings, *left])


def _time_left(message: Message, now: datetime) -> list[Finding]:
    """Also for a rejected message: that is how long there is to mend it."""
    kind, day = message.kind, message.day
    if not kind or not day or not (deadline := due_at(kind, day)) or is_past_due(kind, day, now):
        return []
    hours, minutes = divmod((deadline - now.replace(microsecond=0)) // timedelta(minutes=1), 60)
    facts: dict[str, str | int] = {"hours": hours, "minutes": minutes}
    return [Finding("time-left", message.day_line, {"due_at": moscow_text(deadline), **facts})]
