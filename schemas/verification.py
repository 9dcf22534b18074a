"""What `act verify` and `check` report."""

from collections.abc import Iterable
from enum import StrEnum
from typing import NamedTuple

from gridsettle.schemas.table import Table


class CheckStatus(StrEnum):
    OK = "ok"
    OUTDATED = "outdated"  # overtaken by a later change that is on the record
    CHANGED = "changed"
    MISSING = "missing"
    UNCHECKED = "unchecked"  # another fault stands in the way


class Check(NamedTuple):
    verdict: CheckStatus
    what: str
    where: str
    detail: str

    @property
    def is_fault(self) -> bool:
        return self.verdict not in (CheckStatus.OK, CheckStatus.OUTDATED)


def check_table(checks: Iterable[Check]) -> Table:
    """Faults come first."""
    in_order = sorted(dict.fromkeys(checks), key=lambda check: not check.is_fault)
    return Table(Check._fields, [(check.verdict.value, *check[1:]) for check in in_order])
