"""Holds an act's PDF and XLSX files against its record, by typesetting that record again.

The same program gives the same bytes. Another release may lay a page out otherwise, so a file that
differs is compared by what it says.
"""

import io
import logging
import re
from collections.abc import Iterator, Mapping
from functools import cache, partial
from itertools import zip_longest
from typing import NamedTuple

from gridsettle.parsers.tables import read_sheets
from gridsettle.parsers.tables.grid import cell_text
from gridsettle.schemas.acts import Act, PerformanceSummary
from gridsettle.schemas.verification import Check, CheckStatus
from gridsettle.services.acts.composing import documents_of
from gridsettle.services.acts.issued_acts import ACT_RECORD, SUMMARY_RECORD
from gridsettle.services.acts.signatures import SUFFIX
from gridsettle.store.archive import sha256_of

WHAT = "document"
FIGURE = re.compile(r"[-−]?\d+(?:[.,\u00a0\u202f]\d+)*")
WORD = re.compile(r"[^\W\d_]+")
PAGE_NUMBER = re.compile(r"Стр\.\s*\d+\s*из\s*\d+")


class _Text(NamedTuple):
    """What a document says, wherever its lines and pages break."""

    figures: list[str]  # in their order
    phrases: set[str]  # its words, and the lines at the foot of its pages


def against_record(
    record: Act | PerformanceSummary, files: Mapping[str, bytes], place: str
) -> Iterator[Check]:
    """Yield a check for each of a version's documents that is not byte for byte its record's."""
    from gridsettle.reports.acts import RECORD_LABEL

    record_name = ACT_RECORD if isinstance(record, Act) else SUMMARY_RECORD
    typeset, record_sha256 = cache(partial(documents_of, record)), sha256_of(files[record_name])
    expected = typeset(record_sha256)
    known = {name + end for name in (*expected, record_name) for end in ("", SUFFIX)}
    for name in sorted(files.keys() - known):
        yield Check(CheckStatus.CHANGED, WHAT, place + name, "the record has no such document")
    for name, right in expected.items():
        if name not in files:
            yield Check(CheckStatus.MISSING, WHAT, place + name, "the record has this document")
        elif files[name] != right:
            if (found := _text_of(name, files[name])) is None:
                yield Check(CheckStatus.CHANGED, WHAT, place + name, "it cannot be read")
                continue
            has_hash = any(phrase.startswith(RECORD_LABEL) for phrase in found.phrases)
            wanted = _text_of(name, right if has_hash else typeset(None)[name])
            assert wanted
            if difference := _first_difference(found, wanted):
                yield Check(CheckStatus.CHANGED, WHAT, place + name, difference)
            else:
                detail = "its text is the record's; its layout differs, and was not checked"
                yield Check(CheckStatus.OK, WHAT, place + name, detail)


def _first_difference(found: _Text, wanted: _Text) -> str | None:
    for said, right in zip_longest(found.figures, wanted.figures, fillvalue="nothing"):
        if said != right:
            return f"it says {said} where the record gives {right}"
    if added := found.phrases - wanted.phrases:
        return f"it says {min(added)!r}, which the record does not give"
    if lacking := wanted.phrases - found.phrases:
        return f"it lacks {min(lacking)!r}"
    return None


def _text_of(name: str, content: bytes) -> _Text | None:
    try:
        body, feet = _of_pdf(content) if name.endswith(".pdf") else (_of_workbook(content), set())
    except (MemoryError, ImportError):
        raise
    except Exception:  # a damaged PDF fails in many ways
        return None
    return _Text(FIGURE.findall(body), {*WORD.findall(body), *feet})


def _of_workbook(content: bytes) -> str:
    lines = (line for sheet in read_sheets("", content) for line in sheet.lines)
    return "\n".join(cell_text(cell) for line in lines for cell in line.cells)


def _of_pdf(content: bytes) -> tuple[str, set[str]]:
    """Return the text, and apart from it the lines that every page repeats at its foot."""
    from pypdf import PdfReader

    logging.getLogger("pypdf").setLevel(logging.CRITICAL)
    body, feet = [], set()
    for page in PdfReader(io.BytesIO(content)).pages:
        for line in page.extract_text().splitlines():
            if PAGE_NUMBER.search(line) or ", SHA-256" in line:
                feet.add("".join(PAGE_NUMBER.sub("", line).split()))
            else:
                body.append(line)
    return "\n".join(body), feet
