"""A seal lists the hashes of the journal's lines, so that it can say which one was touched."""

from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from itertools import accumulate

from gridsettle.schemas.verification import Check, CheckStatus
from gridsettle.store.archive import sha256_of
from gridsettle.store.home import Home

HASH_DIGITS = 32
JOURNAL = "archive/journal.jsonl"


def journal_lines(home: Home) -> list[bytes]:
    """Each with its line end."""
    return [line + b"\n" for line in home.journal.content().split(b"\n")[:-1]]


def seal(home: Home, journal_end: int) -> bytes:
    lines = journal_lines(home)
    count = sum(end <= journal_end for end in accumulate(map(len, lines)))
    return "".join(f"{digest}\n" for digest in _digests(lines[:count])).encode()


def breaches(sealed: bytes, lines: Sequence[bytes]) -> Iterator[Check]:
    """Lines are numbered as they now stand."""
    then, now = sealed.decode("ascii", "replace").split(), _digests(lines)
    if now[: len(then)] == then:
        return
    for step, start, end, at, until in SequenceMatcher(None, then, now, False).get_opcodes():
        place = f"{JOURNAL}, line {at + 1}"
        if step == "delete":
            detail = f"lines dropped before this one since an act was issued: {end - start}"
            yield Check(CheckStatus.MISSING, "journal", place, detail)
        elif step == "replace":
            detail = f"lines edited or dropped from here on since an act was issued: {end - start}"
            yield Check(CheckStatus.CHANGED, "journal", place, detail)
        elif step == "insert" and start < len(then):
            detail = f"lines inserted here since an act was issued: {until - at}"
            yield Check(CheckStatus.CHANGED, "journal", place, detail)


def _digests(lines: Sequence[bytes]) -> list[str]:
    return [sha256_of(line)[:HASH_DIGITS] for line in lines]
