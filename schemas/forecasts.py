"""What intake would say of a file, told before it is sent."""

from collections.abc import Sequence
from dataclasses import dataclass

from gridsettle.schemas.feeds import FeedKind
from gridsettle.schemas.findings import Finding, Severity
from gridsettle.schemas.messages import Kind, Status


@dataclass(frozen=True, slots=True)
class Forecast:
    file: str
    kind: Kind | FeedKind | None
    status: Status
    findings: Sequence[Finding]

    def count(self, severity: Severity) -> int:
        return sum(finding.severity is severity for finding in self.findings)
