"""What intake would say of a file, told before it is sent."""

from collections.abc import Sequence
from dataclasses import dataclass

from gridsettle.schemas.feeds import FeedKind
from gridsettle.schemas.findings import Finding, Language, Severity
from gridsettle.schemas.messages import Kind, Status


@dataclass(frozen=True, slots=True)
class Forecast:
    file: str
    kind: Kind | FeedKind | None
    status: Status
    findings: Sequence[Finding]

    def count(self, severity: Severity) -> int:
        return sum(finding.severity is severity for finding in self.findings)

    def record(self, language: Language) -> dict[str, object]:
        """Return it as `validate` gives it in JSON."""
        findings = [finding.record(language) for finding in self.findings]
        return {"file": self.file, "kind": self.kind, "status": self.status, "findings": findings}
