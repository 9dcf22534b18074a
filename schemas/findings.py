"""What we tell a sender about a message. The wording lives in `finding_texts/`, by code."""

import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cache
from importlib.resources import files


class Severity(StrEnum):
    ERROR = "error"  # the message is rejected
    WARNING = "warning"
    INFO = "info"


class Language(StrEnum):
    EN = "en"
    RU = "ru"


@dataclass(frozen=True, slots=True)
class FindingText:
    """A code's entry in the catalogue. Cause and mend are `str.format` templates by language."""

    severity: Severity
    cause: Mapping[str, str]
    mend: Mapping[str, str]


@cache
def catalogue() -> dict[str, FindingText]:
    pages = sorted(files(__package__).joinpath("finding_texts").iterdir(), key=lambda p: p.name)
    return {
        code: FindingText(Severity(entry["severity"]), entry["cause"], entry["mend"])
        for page in pages
        if page.name.endswith(".toml")
        for code, entry in tomllib.loads(page.read_text(encoding="utf-8")).items()
    }


@dataclass(frozen=True, slots=True)
class Finding:
    """A stable code, the line it concerns, and the facts that fill in its text."""

    code: str
    line: int | None = None
    facts: Mapping[str, str | int] = field(default_factory=dict)

    @property
    def severity(self) -> Severity:
        return catalogue()[self.code].severity

    def cause(self, language: Language = Language.EN) -> str:
        return catalogue()[self.code].cause[language].format_map(self.facts)

    def mend(self, language: Language = Language.EN) -> str:
        return catalogue()[self.code].mend[language].format_map(self.facts)

    def message(self, language: Language = Language.EN) -> str:
        return f"{self.cause(language)} {self.mend(language)}".strip()

    def record(self, language: Language) -> dict[str, str | int | None]:
        """Return its fields and texts, as `validate` gives them."""
        about = {"code": self.code, "severity": self.severity, "line": self.line}
        texts = {"cause": self.cause(language), "mend": self.mend(language)}
        return {**about, "message": self.message(language), **texts}


def has_errors(findings: Iterable[Finding]) -> bool:
    return any(finding.severity is Severity.ERROR for finding in findings)
