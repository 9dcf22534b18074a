"""Issued acts and bills. The journal's entry makes a version exist; `reports/` holds copies."""

import shutil
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import TypeVar
from urllib.parse import quote

from pydantic import BaseModel, ValidationError

from gridsettle.ledger.rule_versions import version_of
from gridsettle.schemas.act_basis import Basis
from gridsettle.schemas.acts import Act, PerformanceSummary
from gridsettle.schemas.journal import IssuedAct, IssuedBills, Sealed
from gridsettle.store.archive import DamagedArchiveError, sha256_of
from gridsettle.store.files import file_stem, make_folder, sync_folder, write_atomically
from gridsettle.store.home import Home
from gridsettle.store.journal import texts_with

ACT_RECORD, SUMMARY_RECORD = "act.json", "summary.json"
SUMMARY_FOLDER = "summary"
BLOCK_BYTES = 2**18

Model = TypeVar("Model", bound=BaseModel)


def issued(home: Home, month: date | None = None) -> list[IssuedAct]:
    """Return the versions of acts, oldest first."""
    return [entry for entry in entries_of(home, IssuedAct) if month in (None, entry.month)]


def entries_of(home: Home, kind: type[Model]) -> list[Model]:
    """Return the journal's entries of one kind, oldest first. No other line is parsed."""
    entries, mark = [], f'"type":"{kind.model_fields["type"].default}"'.encode()
    for start, line in texts_with(home.journal.path, mark, BLOCK_BYTES):
        try:
            entries.append(kind.model_validate_json(line))
        except ValidationError as error:
            number = home.journal.path.read_bytes().count(b"\n", 0, start) + 1
            raise _damaged(f"{home.journal.path}, line {number}", error) from None
    return entries


def latest(home: Home, month: date) -> dict[str | None, IssuedAct]:
    return {entry.aggregator_id: entry for entry in issued(home, month)}


def fingerprint(files: Mapping[str, str]) -> str:
    """One hash for a version's record and documents."""
    return version_of(files)


def as_json(record: BaseModel) -> bytes:
    return record.model_dump_json(indent=1).encode() + b"\n"


def act_of(home: Home, entry: IssuedAct) -> Act:
    return archived_record(Act, home, entry.files.get(ACT_RECORD))


def summary_of(home: Home, entry: IssuedAct) -> PerformanceSummary:
    return archived_record(PerformanceSummary, home, entry.files.get(SUMMARY_RECORD))


def basis_of(home: Home, entry: IssuedAct) -> Basis:
    return archived_record(Basis, home, entry.basis_sha256)


def archived_record(model: type[Model], home: Home, sha256: str | None) -> Model:
    if sha256 is None:
        raise DamagedArchiveError(f"{home.journal.path}: the entry of an act names no record.")
    try:
        return model.model_validate_json(home.archive.get(sha256))
    except ValidationError as error:
        raise _damaged(str(home.archive.path(sha256)), error) from None


def _damaged(place: str, error: ValidationError) -> DamagedArchiveError:
    return DamagedArchiveError(
        f"{place}: not the record of an act or a bill ({error.errors()[0]['msg']}). "
        "Restore the archive from a backup."
    )


def folder_name(aggregator_id: str | None) -> str:
    """An id is the registry's text: it must not lead out of its folder, or into the summary's."""
    if aggregator_id is None:
        return SUMMARY_FOLDER
    name = quote(aggregator_id, safe="").replace(".", "%2E")
    return f"%{ord(name[0]):02X}{name[1:]}" if name.lower() == SUMMARY_FOLDER else name


def month_folder(home: Home, month: date) -> Path:
    return home.reports / "acts" / f"{month:%Y-%m}"


def bills_folder(home: Home, group_id: str, month: date) -> Path:
    """Return the folder that holds each version of a group's bills for a month."""
    return home.reports / "bills" / f"{month:%Y-%m}" / file_stem(group_id)


def folder_of(home: Home, entry: Sealed) -> Path:
    if isinstance(entry, IssuedBills):
        return bills_folder(home, entry.group_id, entry.month) / f"v{entry.version}"
    return month_folder(home, entry.month) / folder_name(entry.aggregator_id) / f"v{entry.version}"


def publish(home: Home, entry: Sealed, mends: bool = False) -> list[Path]:
    """Copies what is missing out of the archive, under the home's lock.

    With `mends`, a changed copy is replaced too. Returns where such copies were set aside.
    """
    folder = folder_of(home, entry)
    if not folder.exists():
        put_folder(home, folder, {n: home.archive.get(sha256) for n, sha256 in entry.files.items()})
        return []
    set_aside = []
    for name, sha256 in entry.files.items():
        path = folder / Path(name).name
        if mends and path.exists() and (found := sha256_of(path.read_bytes())) != sha256:
            set_aside.append(path.replace(path.with_stem(f"{path.stem}.changed-{found[:8]}")))
        if not path.exists():
            write_atomically(path, home.archive.get(sha256))
    return set_aside


def put_folder(home: Home, folder: Path, files: Mapping[str, bytes], sync: bool = True) -> None:
    """It appears whole or not at all. Without `sync`, a power cut may leave its files empty."""
    staging = home.reports / ".staging"
    shutil.rmtree(staging, ignore_errors=True)
    for name, content in files.items():
        write_atomically(staging / Path(name).name, content, sync)
    shutil.rmtree(folder, ignore_errors=True)
    make_folder(folder.parent)
    staging.rename(folder)
    if sync:
        sync_folder(folder.parent)


def title(entry: Sealed) -> str:
    whose = entry.group_id if isinstance(entry, IssuedBills) else entry.aggregator_id
    return f"{entry.month:%Y-%m} {whose or SUMMARY_FOLDER} v{entry.version}"


def restore_copies(home: Home) -> list[Path]:
    """Mend the copies of every act and bill, and return where changed ones were set aside."""
    entries: list[Sealed] = [*issued(home), *entries_of(home, IssuedBills)]
    return [kept for entry in entries for kept in publish(home, entry, mends=True)]
