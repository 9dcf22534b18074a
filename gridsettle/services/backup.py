"""Copies what a home cannot remake, while it is in use. The copy is a home without a warehouse."""

from itertools import accumulate
from pathlib import Path

from gridsettle.mail import outbox_register
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.progress import Progress, Warn, log_warning
from gridsettle.schemas.verification import Check
from gridsettle.services.acts import integrity
from gridsettle.services.checking import Inspection, inspect
from gridsettle.services.intake.mail_intake import held_folder
from gridsettle.store import seals
from gridsettle.store.accounts import copy_accounts
from gridsettle.store.files import make_folder, sync_files, write_atomically
from gridsettle.store.home import Home
from gridsettle.store.warehouse import locked


def back_up(
    home: Home, folder: Path, progress: Progress, warn: Warn = log_warning
) -> tuple[int, list[str]]:
    """Return how many archived files are new there, and what is damaged in the home.

    Each part is read before the one that it points into: letters, journal, files. They are written
    the other way round, so a copy that is cut short is still the whole of an earlier one. What is
    damaged in the copy is mended, and what is damaged in the home replaces nothing.
    """
    copy = _destination(home, folder.resolve())
    with locked(copy):
        letters = None if outbox_register.damage(home) else outbox_register.snapshot(home)
        found = inspect(home, progress)
        takes_journal = _may_replace_journal(home, copy, found, warn)
        is_first = not copy.journal.path.exists()
        write_atomically(copy.format_file, home.format_file.read_bytes())
        make_folder(copy.archive.folder)
        copied = _copy_files(home, copy, progress, warn)
        if is_first or not found.faults("rules"):
            found.rules.lay_out(copy)
        if takes_journal:
            write_atomically(copy.journal.path, b"".join(found.journal_lines))
            if is_first or not found.faults("held mail"):
                _copy_held(found, copy)
            if letters is not None:
                write_atomically(outbox_register.path_of(copy), letters)
        copy_accounts(home, copy)
    return copied, [_told(fault, home, copy) for fault in found.faults()]


def _may_replace_journal(home: Home, copy: Home, found: Inspection, warn: Warn) -> bool:
    """Tell whether the copy would lose no entry. Raise if it would, and no damage explains it."""
    kept = seals.journal_lines(copy)
    if list(found.journal_lines[: len(kept)]) == kept:
        return True
    if found.faults("journal"):
        return False
    lines, garbled = integrity.read_journal(kept)
    # Without the copy's garbled lines, the rest must stand in the home's journal in their order.
    ends, remaining = {line.position for line in lines}, iter(found.journal_lines)
    readable = (
        text for text, end in zip(kept, accumulate(map(len, kept)), strict=True) if end in ends
    )
    if garbled and all(text in remaining for text in readable):
        warn(f"Mended in the backup: {garbled[0].where}, which was {garbled[0].detail}.")
        return True
    raise GridsettleError(
        f"{copy.journal.path} has entries that {home.journal.path} lacks, so nothing was "
        "copied. It is another home's backup, or one of the journals was changed."
    )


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
    make_folder(folder)
    return copy


def _copy_files(home: Home, copy: Home, progress: Progress, warn: Warn) -> int:
    """Copy each intact file of which the backup has no intact copy. Return how many are new."""
    hashes, new = list(home.archive.hashes()), 0
    for done, sha256 in enumerate(hashes, 1):
        if not copy.archive.is_intact(sha256) and home.archive.is_intact(sha256):
            if copy.archive.path(sha256).exists():
                warn(f"Mended in the backup: {copy.archive.path(sha256)}, which had changed.")
            else:
                new += 1
            copy.archive.put(home.archive.get(sha256), sync=False)
        progress("Copying files", done, len(hashes))
    # All of them, as a backup that was killed may have synced none.
    sync_files([path for path in map(copy.archive.path, hashes) if path.exists()])
    return new


def _copy_held(found: Inspection, copy: Home) -> None:
    for name, content in found.held.items():
        write_atomically(held_folder(copy) / name, content)
    for path in held_folder(copy).glob("*.json"):
        if path.name not in found.held:
            path.unlink()


def _told(fault: Check, home: Home, copy: Home) -> str:
    text = f"{home.root / fault.where}: {fault.verdict} ({fault.detail})."
    if fault.what != "archive file":
        return text
    if copy.archive.is_intact(Path(fault.where).name):
        return f"{text} Copy the backup's intact {copy.root / fault.where} over it."
    return f"{text} The backup lacks it too: ingest the original again."
