"""The archive's files: getting one back, and packing those that are stored as they came."""

from typing import NamedTuple

from gridsettle.api.base import HomeBase
from gridsettle.api.failures import explaining_failures


class Packing(NamedTuple):
    """How many files were packed, the room that it saved, and the files that are damaged."""

    files: int
    saved_bytes: int
    faults: list[str]


class ArchiveMethods(HomeBase):
    """The methods of `Home` that work on its archive."""

    @explaining_failures()
    def archived_file(self, sha256: str) -> bytes:
        """Return a file byte for byte as it came. The first digits of its SHA-256 will do.

        >>> home.archived_file(home.table("messages").sha256[0][:12])[:5]
        b'<?xml'
        """
        from gridsettle.services.archive import file_by_prefix

        return file_by_prefix(self._context.home, sha256)

    @explaining_failures()
    def pack_archive(self) -> Packing:
        """Compress the files that storage format 1 archived, also while the home is in use."""
        from gridsettle.services.archive import pack

        return Packing(*pack(self._context.home, self._context.progress))
