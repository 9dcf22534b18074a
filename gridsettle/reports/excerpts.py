"""Findings with the lines of the file that they are about."""

import codecs
from collections.abc import Sequence
from typing import NamedTuple

from gridsettle.reports.text_tables import printable
from gridsettle.schemas.findings import Finding, Severity

FINDINGS_SHOWN = 50
LONGEST_LINE = 300

Excerpt = list[tuple[int, str]]


class Located(NamedTuple):
    """The gravest findings, each with its line and that line's neighbours."""

    shown: list[tuple[Finding, Excerpt]]
    left_out: int


def at_their_lines(findings: Sequence[Finding], content: bytes) -> Located:
    """Return the findings with their excerpts. Without content, the excerpts are empty."""
    gravest = sorted(findings, key=lambda finding: list(Severity).index(finding.severity))
    lines = _lines(content) if content and any(finding.line for finding in findings) else []

    def excerpt(line: int | None) -> Excerpt:
        near = range(max(line - 1, 1), min(line + 1, len(lines)) + 1) if line else ()
        return [(number, _cut(lines[number - 1])) for number in near]

    shown = [(finding, excerpt(finding.line)) for finding in gravest[:FINDINGS_SHOWN]]
    return Located(shown, len(findings) - len(shown))


def _lines(content: bytes) -> list[str]:
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if is_wide else "utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1251", "replace")
    # As the parser counts them.
    return text.split("\n" if "\n" in text else "\r")


def _cut(line: str) -> str:
    return printable(line[:LONGEST_LINE]).rstrip() + "…" * (len(line) > LONGEST_LINE)
