"""The page of finding codes, made from their catalogue."""

import re
import sys

from gridsettle.schemas.findings import Language, Severity, catalogue

COMMAND = "python -m gridsettle.reports.finding_codes > docs/reference/findings.md"
INTRODUCTION = f"""\
# Finding codes

`validate`, `ingest`, `show findings`, receipts and [polling](../guides/polling.md)
all use these codes.
A code is stable, so scripts may rely on it; the wording may change. Each has a Russian text too
(`validate --lang ru`). Words in *italics* are filled in from the message.

This page is made from `schemas/finding_texts/` by `{COMMAND}`.
"""
SECTIONS = {
    Severity.ERROR: (
        "Errors",
        "The message is rejected, and nothing in it counts. In polling, an attempt has failed.",
    ),
    Severity.WARNING: (
        "Warnings",
        "The message is kept, but read the mend: part of it may not count. They fail `--strict`.",
    ),
    Severity.INFO: ("Notes", "They change nothing, and never fail `--strict`."),
}


def findings_page() -> str:
    lines = [INTRODUCTION]
    for severity, (title, meaning) in SECTIONS.items():
        lines += [f"## {title}\n", f"{meaning}\n", "| Code | Cause | Mend |", "|---|---|---|"]
        lines += [
            f"| `{code}` | {_cell(text.cause[Language.EN])} | {_cell(text.mend[Language.EN])} |"
            for code, text in sorted(catalogue().items())
            if text.severity is severity
        ]
        lines.append("")
    return "\n".join(lines)


def _cell(template: str) -> str:
    return re.sub(r"\{(\w+)\}", r"*\1*", re.sub(r"([<>|*&])", r"\\\1", template))


if __name__ == "__main__":
    sys.stdout.buffer.write(findings_page().encode())
