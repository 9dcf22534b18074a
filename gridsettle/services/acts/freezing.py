"""Freezes new versions of acts or bills: their files into the archive, then sealed entries."""

from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

from gridsettle.ledger.decisions import journal_if_loadable
from gridsettle.schemas.journal import IssuedAct, IssuedBills
from gridsettle.store import seals
from gridsettle.store.files import sync_files
from gridsettle.store.warehouse import Warehouse

Issued = TypeVar("Issued", IssuedAct, IssuedBills)


def freeze(
    warehouse: Warehouse, versions: Iterable[tuple[Mapping[str, bytes], Callable[..., Issued]]]
) -> list[Issued]:
    """Archive each version's files, and journal all their entries in one write.

    A version comes with a function that makes its entry from `files`, `journal_end` and
    `seal_sha256`. A command that is stopped before the write has issued nothing.
    """
    home, journal_end = warehouse.home, warehouse.value("select position from ledger.cursor")
    seal_sha256, entries = home.archive.put(seals.seal(home, journal_end)), []
    for contents, make_entry in versions:
        files = {name: home.archive.put(content, sync=False) for name, content in contents.items()}
        sync_files([home.archive.path(sha256) for sha256 in files.values()])
        entries.append(make_entry(files=files, journal_end=journal_end, seal_sha256=seal_sha256))
    journal_if_loadable(warehouse, entries)
    return entries
