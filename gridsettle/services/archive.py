"""Gives back an archived file, and packs the files that are stored as they came."""

import re

from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.progress import Progress
from gridsettle.store.archive import DamagedArchiveError
from gridsettle.store.home import Home
from gridsettle.store.migrations import FORMAT_VERSION
from gridsettle.store.warehouse import open_warehouse


def file_by_prefix(home: Home, prefix: str) -> bytes:
    """Return the bytes of the one archived file whose SHA-256 starts so."""
    if not re.fullmatch("[0-9a-fA-F]{1,64}", prefix):
        raise GridsettleError(f"{prefix!r} is not the start of a SHA-256.")
    found = sorted(home.archive.hashes(prefix.lower()))
    if not found:
        raise GridsettleError(f"No archived file has a SHA-256 that starts with {prefix}.")
    if len(found) > 1:
        raise GridsettleError(f"{len(found)} archived files start with {prefix}. Give more digits.")
    return home.archive.get(found[0])


def pack(home: Home, progress: Progress) -> tuple[int, int, list[str]]:
    """Return how many files were packed, the bytes saved, and what was left as it is damaged."""
    if int(home.format_file.read_text(encoding="ascii")) < FORMAT_VERSION:
        # Migrating first makes an earlier release refuse the home, and not call it damaged.
        with open_warehouse(home):
            pass
    hashes, savings, faults = sorted(home.archive.hashes()), [], []
    for done, sha256 in enumerate(hashes, 1):
        try:
            savings.append(home.archive.pack(sha256))
        except DamagedArchiveError as error:
            faults.append(str(error))
        progress("Packing files", done, len(hashes))
    return sum(map(bool, savings)), sum(savings), faults
