"""A throwaway home, in which a journal is replayed over the files of another home's archive."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from gridsettle.store.archive import Archive
from gridsettle.store.home import Home


@dataclass(frozen=True)
class _BorrowedArchive(Archive):
    """Reads the lender's files where it has none of its own, and never writes there."""

    lender: Archive

    def path(self, sha256: str) -> Path:
        own = super().path(sha256)
        return own if own.exists() else self.lender.path(sha256)

    def put(self, content: bytes, sync: bool = True) -> str:
        return Archive(self.folder).put(content, sync)


@dataclass(frozen=True)
class _ScratchHome(Home):
    lender: Archive | None
    is_replay = True

    @property
    def archive(self) -> Archive:
        own = super().archive
        return _BorrowedArchive(own.folder, self.lender) if self.lender else own


@contextmanager
def scratch_home(lender: Archive | None = None) -> Iterator[Home]:
    with tempfile.TemporaryDirectory(prefix="gridsettle-past-") as folder:
        home = _ScratchHome(Path(folder).resolve(), lender)
        home.archive.folder.mkdir(parents=True)
        yield home
