"""Every input, byte for byte, under its SHA-256."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

from gridsettle.schemas.errors import GridsettleError
from gridsettle.store.files import write_atomically


class DamagedArchiveError(GridsettleError):
    pass


def sha256_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


@dataclass(frozen=True)
class Archive:
    folder: Path

    def path(self, sha256: str) -> Path:
        return self.folder / sha256[:2] / sha256

    def put(self, content: bytes, sync: bool = True) -> str:
        sha256 = sha256_of(content)
        path = self.path(sha256)
        # Comparing lets a second copy of the original mend a damaged file.
        if not path.exists() or path.read_bytes() != content:
            write_atomically(path, content, sync)
        return sha256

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
