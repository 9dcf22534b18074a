"""Gathers a message's findings, so that one habit of a producer does not give thousands."""

from collections import Counter

from gridsettle.parsers.messages.limits import MAX_ERRORS
from gridsettle.schemas.findings import Finding, Severity

SHOWN_PER_CODE = 20
SHOWN_CHARACTERS = 200


class UnreadableError(Exception):
    """Reading cannot go on."""

    def __init__(self, code: str, line: int | None = None, /, **facts: str | int) -> None:
        self.finding = Finding(code, line, _shortened(facts))


class Report:
    def __init__(self) -> None:
        self._shown: list[Finding] = []
        self._counts: Counter[str] = Counter()
        self._first_hidden_line: dict[str, int | None] = {}
        self._errors = 0

    def add(self, code: str, line: int | None, /, **facts: str | int) -> None:
        self._counts[code] += 1
        if self._counts[code] <= SHOWN_PER_CODE:
            self._shown.append(Finding(code, line, _shortened(facts)))
        else:
            self._first_hidden_line.setdefault(code, line)
        self._errors += Finding(code).severity is Severity.ERROR
        if self._errors >= MAX_ERRORS:
            raise UnreadableError("too-many-errors", line, limit=MAX_ERRORS)

    def findings(self, *last: Finding) -> tuple[Finding, ...]:
        """In order of line."""
        folded = [
            Finding("more-alike", line, {"code": code, "count": self._hidden(code)})
            for code, line in self._first_hidden_line.items()
        ]
        return (*sorted(self._shown + folded, key=lambda finding: finding.line or 0), *last)

    def _hidden(self, code: str) -> int:
        return self._counts[code] - SHOWN_PER_CODE


def _shortened(facts: dict[str, str | int]) -> dict[str, str | int]:
    return {
        name: f"{fact[:SHOWN_CHARACTERS]}…"
        if isinstance(fact, str) and len(fact) > SHOWN_CHARACTERS
        else fact
        for name, fact in facts.items()
    }
