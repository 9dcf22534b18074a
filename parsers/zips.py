"""Opens a ZIP within limits, believing nothing that its headers say."""

import io
import re
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import BinaryIO

from gridsettle.parsers.encodings import decode_name
from gridsettle.parsers.messages.limits import MB
from gridsettle.schemas.findings import Finding

# What `zipfile` raises over a damaged ZIP.
DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    ValueError,
    OverflowError,
    NotImplementedError,
)

_DIRECTORY_ENTRY = b"PK\x01\x02"
# The record that ends a ZIP, with its count of entries. A comment of 64 KB may follow it.
_END = re.compile(rb".*PK\x05\x06.{6}(..).{10}", re.DOTALL)
_END_BYTES = 22 + 2**16
_UTF8_NAME, _ENCRYPTED = 0x800, 0x1
# Only these two can be unpacked a bounded piece at a time.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
# Russian letters in windows-1251 that are none in cp866, which Explorer writes.
_WINDOWS_LETTER = re.compile(rb"[\xc0-\xdf\xf8-\xfb\xfd\xfe]")


class ZipRefusedError(Exception):
    def __init__(self, code: str, **facts: str | int) -> None:
        self.finding = Finding(code, None, facts)


@dataclass(slots=True)
class Allowance:
    """What one ZIP, or several together, may unpack to."""

    most_members: int
    most_bytes: int
    most_member_bytes: int
    members: int = 0
    unpacked_bytes: int = 0

    def open(self, stream: BinaryIO) -> zipfile.ZipFile:
        """Counts the members first, as `zipfile` makes an object of each before we can look."""
        count, piece = 0, b""
        while more := stream.read(MB):
            piece = piece[1 - len(_DIRECTORY_ENTRY) :] + more
            count += piece.count(_DIRECTORY_ENTRY)
            self._check_members(count)
        return zipfile.ZipFile(stream)

    def admit(self, archive: zipfile.ZipFile, name: str) -> None:
        """Once admitted, its members are safe to pass to `member_content`."""
        entries = archive.infolist()
        self.members += len(entries)
        self.unpacked_bytes += sum(entry.file_size for entry in entries)
        self._check_members(self.members)
        largest = max((entry.file_size for entry in entries), default=0)
        if self.unpacked_bytes > self.most_bytes or largest > self.most_member_bytes:
            raise self.too_large()
        if any(e.flag_bits & _ENCRYPTED or e.compress_type not in _METHODS for e in entries):
            raise ZipRefusedError("zip-unsupported", name=name)
        if detail := _directory_fault(archive):
            raise ZipRefusedError("zip-broken", name=name, detail=detail)

    def too_large(self) -> ZipRefusedError:
        limits = {"limit_mb": self.most_bytes // MB, "file_limit_mb": self.most_member_bytes // MB}
        return ZipRefusedError("zip-too-large", **limits)

    def _check_members(self, count: int) -> None:
        if count > self.most_members:
            raise ZipRefusedError("zip-too-many-files", limit=self.most_members)


def _directory_fault(archive: zipfile.ZipFile) -> str | None:
    """What `zipfile` lets pass."""
    entries, stream = archive.infolist(), archive.fp
    assert stream
    size = stream.seek(0, io.SEEK_END)
    # Members that share their bytes would let a small ZIP be read a great many times over.
    if sum(entry.compress_size for entry in entries) > size:
        return "its files overlap"
    stream.seek(max(0, size - _END_BYTES))
    end = _END.match(stream.read())
    # One damaged length hides the entries after it. A count past 16 bits is cut off or all ones.
    is_counted = end and int.from_bytes(end[1], "little") in (len(entries) % 2**16, 0xFFFF)
    if not is_counted or any(is_folder(entry) and entry.file_size for entry in entries):
        return "its list of files is incomplete"
    return None


def is_folder(entry: zipfile.ZipInfo) -> bool:
    return entry.filename.endswith(("/", "\\"))


def member_content(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    with archive.open(member) as stream:
        # Never more than it declared, which is what was counted.
        return stream.read(member.file_size + 1)


def member_path(member: zipfile.ZipInfo) -> PurePosixPath:
    name = member.filename
    # zipfile reads an unmarked name as cp437, unless an extra field spells it out.
    if not member.flag_bits & _UTF8_NAME and name == member.orig_filename:
        written = name.encode("cp437")
        name = decode_name(written, "cp1251" if _WINDOWS_LETTER.search(written) else "cp866")
    parts = name.replace("\\", "/").split("/")
    return PurePosixPath(*[part for part in parts if part not in ("", ".", "..")] or ["unnamed"])
