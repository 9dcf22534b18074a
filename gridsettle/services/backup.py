"""Copies what a home cannot remake, while it is in use. The copy is a home without a warehouse."""

import shutil
from collections.abc import Iterator
from pathlib import Path

from gridsettle.ledger.rule_versions import RuleVersion
from gridsettle.mail import outbox_register
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.progress import Progress
from gridsettle.services.intake.mail_intake import held_folder
from gridsettle.store.accounts import copy_accounts
from gridsettle.store.archive import DamagedArchiveError
from gridsettle.store.files import sync_files, write_atomically
from gridsettle.store.home import Home
from gridsettle.store.warehouse import locked


def back_up(home: Home, folder: Path, progress: Progress) -> tuple[int, list[str]]:
    """Returns how many archived files are new there, and the damaged ones, which are left out.

    Each part is read before the one that it points into: letters, journal, files. They are written
    the other way round, so a copy that is cut short is still the whole of an earlier one.
    """
    copy = _destination(home, folder.resolve())
    with locked(copy):
        letters = outbox_register.snapshot(home)
        held = {path.name: path.read_bytes() for path in held_folder(home).glob("*.json")}
        journal = home.journal.content()
        if not journal.startswith(copy.journal.content()):
            raise GridsettleError(
                f"{copy.journal.path} has entries that {home.journal.path} lacks, so nothing was "
                "copied. It is another home's backup, or this home's journal was changed."
            )
        write_atomically(copy.format_file, home.format_file.read_bytes())
        copied, damaged = _copy_files(home, copy, progress)
        RuleVersion.current(home).lay_out(copy)
        write_atomically(copy.journal.path, journal)
        shutil.rmtree(held_folder(copy), ignore_errors=True)
        for name, content in held.items():
            write_atomically(held_folder(copy) / name, content)
        write_atomically(outbox_register.path_of(copy), letters)
        copy_accounts(home, copy)
    return copied, damaged


def _destination(home: Home, folder: Path) -> Home:
    if folder.is_relative_to(home.root):
        raise GridsettleError(f"{folder} is within the home. Name a folder on another disk.")
    copy = Home(folder)
    if copy.warehouse.exists() or copy.inbox.exists():
        raise GridsettleError(f"{folder} is a home in use, and no backup. Name another folder.")
    if copy.format_file.exists():
        return Home.at(folder)
    if any(not path.name.startswith(".") for path in folder.glob("*") if path.name != "archive"):
        raise GridsettleError(f"{folder} is neither empty nor a backup. Name another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    return copy


def _copy_files(home: Home, copy: Home, progress: Progress) -> tuple[int, list[str]]:
    new, damaged = list(_lacking(home, copy)), []
    written = []
    for done, sha256 in enumerate(new, 1):
        try:
            written.append(copy.archive.path(copy.archive.put(home.archive.get(sha256), False)))
        except DamagedArchiveError as error:
            damaged.append(str(error))
        progress("Copying files", done, len(new))
    sync_files(written)
    return len(written), damaged


def _lacking(home: Home, copy: Home) -> Iterator[str]:
    """A power cut may have left a copy short."""
    for path in home.archive.folder.glob("??/[!.]*"):
        twin = copy.archive.path(path.name)
        if not twin.exists() or twin.stat().st_size != path.stat().st_size:
            yield path.name
