"""A balancing group's month: its members' bills, and the versions that were issued."""

from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

from gridsettle.schemas.bills import GroupBills
from gridsettle.schemas.errors import NotFoundError
from gridsettle.services.balancing import issued_bills
from gridsettle.services.viewing.scope import Scope


class BillsOnRecord(NamedTuple):
    """One issued version of a group's bills, with the SHA-256 of each document by its name."""

    bills: GroupBills
    files: Mapping[str, str]


def billed_months(scope: Scope) -> list[tuple[date, str]]:
    """Return each month and group that has bills, computed or issued, in order."""
    scope.must_see_all()
    sql = """select month, group_id from balancing.bills
        union select month, group_id from ledger.issued_bills order by all"""
    return scope.rows(sql)


def bill_versions(scope: Scope, month: date, group_id: str) -> list[BillsOnRecord]:
    """Return the issued versions of a group's month, oldest first."""
    scope.must_see_all()

    def read() -> list[BillsOnRecord]:
        entries = issued_bills.versions(scope.home, group_id, month)
        return [BillsOnRecord(issued_bills.record_of(scope.home, e), e.files) for e in entries]

    return scope.remembered(("bills", month, group_id), read)


def bill_document(scope: Scope, month: date, group_id: str, version: int, name: str) -> bytes:
    """Return one document of an issued version, from the archive."""
    for bills, files in bill_versions(scope, month, group_id):
        if bills.version == version and name in files:
            return scope.home.archive.get(files[name])
    raise NotFoundError("There is no such file.")
