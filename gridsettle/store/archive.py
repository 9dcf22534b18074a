"""Every input, under the SHA-256 of its own bytes. A file that shrinks is kept as a zstd frame."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import zstandard

from gridsettle.schemas.errors import GridsettleError
from gridsettle.store.files import sync_file, sync_folder, write_atomically

# A file of up to one disk block takes the same room either way.
LEAST_PACKED_BYTES = 4097
# A frame that claims more is damaged, and is not given the memory.
MOST_PACKED_BYTES = 2**30
# Higher levels shrink 80020 files no further.
ZSTD_LEVEL = 1
FRAME_HEADER_BYTES = 18


class DamagedArchiveError(GridsettleError):
    """A file of the archive is missing, or is not as it was written."""


def sha256_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def original_of(stored: bytes, sha256: str) -> bytes | None:
    """Return the bytes with this hash that a stored file holds, packed or not, if it has them."""
    if _packed_size(stored):
        try:
            content = zstandard.ZstdDecompressor().decompress(stored, allow_extra_data=False)
        except zstandard.ZstdError:
            pass  # the input may itself have begun like a frame
        else:
            if sha256_of(content) == sha256:
                return content
    return stored if sha256_of(stored) == sha256 else None


@dataclass(frozen=True)
class Archive:
    """The folder of archived files."""

    folder: Path

    def path(self, sha256: str) -> Path:
        """Return where a file is stored. It may be packed there, so read it with `get`."""
        return self.folder.joinpath(sha256[:2], sha256)

    def hashes(self, start: str = "") -> Iterator[str]:
        """Yield the SHA-256 of each stored file, or of those that begin with these hex digits."""
        pattern = f"{start[:2]:?<2}/{start or '[!.]'}*"
        return (path.name for path in self.folder.glob(pattern))

    def size(self, sha256: str) -> int:
        """Return the original's size in bytes. A missing file has 0, and is told of when read."""
        path = self.path(sha256)
        try:
            with path.open("rb", buffering=0) as stream:
                return _packed_size(stream.read(FRAME_HEADER_BYTES)) or path.stat().st_size
        except FileNotFoundError:
            return 0

    def is_intact(self, sha256: str) -> bool:
        """Tell whether the file is there, and still has the hash that it is named by."""
        try:
            return original_of(self.path(sha256).read_bytes(), sha256) is not None
        except FileNotFoundError:
            return False

    def put(self, content: bytes, sync: bool = True) -> str:
        """Store the bytes, and return their SHA-256."""
        return self.add(content, sync)[0]

    def add(self, content: bytes, sync: bool = True) -> tuple[str, bool]:
        """Store the bytes. Return their SHA-256, and whether they had to be written."""
        sha256 = sha256_of(content)
        path = self.path(sha256)
        # Checking lets a second copy of the original mend a damaged file.
        is_new = not self.is_intact(sha256)
        if is_new:
            write_atomically(path, _packed(content), sync)
        elif sync:
            sync_file(path)  # a killed command may have written it, and not synced it
            sync_folder(path.parent)
        if sync:
            sync_folder(path.parents[1])
        return sha256, is_new

    def get(self, sha256: str) -> bytes:
        """Return the original bytes, checked against their hash."""
        path = self.path(sha256)
        mend = "Restore it from a backup, or ingest the original again."
        try:
            content = original_of(path.read_bytes(), sha256)
        except FileNotFoundError:
            raise DamagedArchiveError(f"{path}: the archived file is missing. {mend}") from None
        if content is None:
            raise DamagedArchiveError(f"{path}: the file changed after it was archived. {mend}")
        return content

    def pack(self, sha256: str) -> int:
        """Compress a file that was stored as it came, and return how many bytes that saves.

        The frame replaces the file in one step, once it is on the disk and has given it back.
        """
        content, path = self.get(sha256), self.path(sha256)
        if path.stat().st_size != len(content):
            return 0
        frame = _packed(content)
        if len(frame) == len(content) or original_of(frame, sha256) != content:
            return 0
        write_atomically(path, frame)
        return len(content) - len(frame)


def _packed(content: bytes) -> bytes:
    """Return the bytes as a frame, or as they are if that would save less than a tenth."""
    if not LEAST_PACKED_BYTES <= len(content) <= MOST_PACKED_BYTES:
        return content
    frame = zstandard.compress(content, ZSTD_LEVEL)
    return frame if len(frame) < 0.9 * len(content) else content


def _packed_size(stored: bytes) -> int:
    """Return the size that a frame states for its content, or 0 if this is no frame of ours."""
    if not stored.startswith(zstandard.FRAME_HEADER):
        return 0
    try:
        size = zstandard.frame_content_size(stored)
    except zstandard.ZstdError:
        return 0
    return size if LEAST_PACKED_BYTES <= size <= MOST_PACKED_BYTES else 0
