"""Every input, byte for byte, under its SHA-256."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

from gridsettle.schemas.errors import GridsettleError
from gridsettle.store.files import sync_file, sync_folder, write_atomically


class DamagedArchiveError(GridsettleError):
    pass


def sha256_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


@dataclass(frozen=True)
class Archive:
    folder: Path

    def path(self, sha256: str) -> Path:
        return self.folder.joinpath(sha256[:2], sha256)

    def size(self, sha256: str) -> int:
        """In bytes. Of a missing file 0: that is told when it is read."""
        try:
            return self.path(sha256).stat().st_size
        except FileNotFoundError:
            return 0

    def is_intact(self, sha256: str) -> bool:
        """Tell whether the file is there, and still has the hash that it is named by."""
        try:
            with self.path(sha256).open("rb") as stream:
                return hashlib.file_digest(stream, "sha256").hexdigest() == sha256
        except FileNotFoundError:
            return False

    def put(self, content: bytes, sync: bool = True) -> str:
        return self.add(content, sync)[0]

    def add(self, content: bytes, sync: bool = True) -> tuple[str, bool]:
        """Its SHA-256, and whether it had to be written."""
        sha256 = sha256_of(content)
        path = self.path(sha256)
        # Comparing lets a second copy of the original mend a damaged file.
        is_new = not path.exists() or path.read_bytes() != content
        if is_new:
            write_atomically(path, content, sync)
        elif sync:
            sync_file(path)  # a killed command may have written it, and not synced it
            sync_folder(path.parent)
        if sync:
            sync_folder(path.parents[1])
        return sha256, is_new

    def get(self, sha256: str) -> bytes:
        path = self.path(sha256)
        mend = "Restore it from a backup, or ingest the original again."
        try:
            content = path.read_bytes()
        except FileNotFoundError:
            raise DamagedArchiveError(f"{path}: the archived file is missing. {mend}") from None
        if sha256_of(content) != sha256:
            raise DamagedArchiveError(f"{path}: the file changed after it was archived. {mend}")
        return content
