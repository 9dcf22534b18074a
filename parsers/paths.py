"""Turns the paths that a user names into files: folders are searched, and ZIPs opened."""

import io
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from gridsettle.parsers.messages.limits import MAX_MESSAGE_BYTES, MB
from gridsettle.schemas.errors import Fault
from gridsettle.schemas.findings import Finding

# Each holds for a ZIP together with all the ZIPs inside it.
MAX_ZIP_EXPANDED_BYTES = 2048 * MB
MAX_ZIP_MEMBERS = 100_000
MAX_ZIP_NESTING = 3

_LITTER = {"__macosx", ".ds_store", "thumbs.db", "desktop.ini"}
_UTF8_NAME, _ENCRYPTED = 0x800, 0x1
_ZIP_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    ValueError,
    OverflowError,
    NotImplementedError,
)


@dataclass(frozen=True, slots=True)
class InputFile:
    name: str
    origin: str  # such as `a.zip/b/c.xml`
    content: bytes
    refusal: Finding | None = None


class _RefusedError(Exception):
    def __init__(self, code: str, **facts: str | int) -> None:
        self.finding = Finding(code, None, facts)


def read_inputs(paths: Iterable[Path]) -> Iterator[InputFile | Fault]:
    """Every file under the paths, one at a time, each folder in order of name."""
    for path in paths:
        yield from _read(path, frozenset())


def unpack(name: str, content: bytes) -> Iterator[InputFile]:
    """A ZIP's files, or else the file itself. A ZIP is taken whole or refused whole."""
    file = InputFile(PurePosixPath(name).name, name, content)
    try:
        # A dry run finds any fault before a member is handed on, without holding them all.
        for _ in _Expansion().files(file):
            pass
    except _RefusedError as refused:
        yield InputFile(file.name, file.origin, content, refused.finding)
    else:
        yield from _Expansion().files(file)


def _read(path: Path, above: frozenset[Path]) -> Iterator[InputFile | Fault]:
    origin = _printable(path)
    try:
        if path.is_dir():
            # A link back to a folder above would never end.
            if (folder := path.resolve()) not in above:
                for child in sorted(path.iterdir()):
                    if not _is_litter(child.name):
                        yield from _read(child, above | {folder})
        elif path.stat().st_size > MAX_ZIP_EXPANDED_BYTES:
            limit_mb = MAX_ZIP_EXPANDED_BYTES // MB
            yield Fault(origin, None, f"The file is over {limit_mb} MB. Split it.")
        elif path.is_file() or (path.is_fifo() and not above):
            yield from unpack(origin, path.read_bytes())
        else:
            yield Fault(origin, None, "This is neither a file nor a folder.")
    except FileNotFoundError:
        yield Fault(origin, None, "There is no such file or folder. Check the path.")
    except OSError as error:
        yield Fault(origin, None, f"It cannot be read: {error.strerror}.")


class _Expansion:
    """One pass through a ZIP and the ZIPs inside it, counted against the limits."""

    def __init__(self) -> None:
        self._members = 0
        self._bytes = 0

    def files(self, file: InputFile, depth: int = 1) -> Iterator[InputFile]:
        if not file.content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            yield file
            return
        try:
            with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
                if _is_office_document(archive):
                    yield file
                    return
                for name, member in self._admit(archive, file.name, depth):
                    with archive.open(member) as stream:
                        # Never more than it declared, which is what was counted.
                        content = stream.read(member.file_size + 1)
                    inner = InputFile(name.name, f"{file.origin}/{name}", content)
                    yield from self.files(inner, depth + 1)
        except _ZIP_ERRORS as error:
            raise _RefusedError("zip-broken", name=file.name, detail=str(error)[:200]) from error

    def _admit(
        self, archive: zipfile.ZipFile, zip_name: str, depth: int
    ) -> list[tuple[PurePosixPath, zipfile.ZipInfo]]:
        entries = archive.infolist()
        self._members += len(entries)
        self._bytes += sum(entry.file_size for entry in entries)
        if depth > MAX_ZIP_NESTING:
            raise _RefusedError("zip-too-deep", limit=MAX_ZIP_NESTING)
        if self._members > MAX_ZIP_MEMBERS:
            raise _RefusedError("zip-too-many-files", limit=MAX_ZIP_MEMBERS)
        if self._bytes > MAX_ZIP_EXPANDED_BYTES or any(
            entry.file_size > MAX_MESSAGE_BYTES for entry in entries
        ):
            raise _RefusedError(
                "zip-too-large",
                limit_mb=MAX_ZIP_EXPANDED_BYTES // MB,
                file_limit_mb=MAX_MESSAGE_BYTES // MB,
            )
        # Only these two can be unpacked a bounded piece at a time.
        methods = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        if any(e.flag_bits & _ENCRYPTED or e.compress_type not in methods for e in entries):
            raise _RefusedError("zip-unsupported", name=zip_name)
        named = [(_name_of(e), e) for e in entries if not e.filename.endswith(("/", "\\"))]
        members = [pair for pair in named if not any(map(_is_litter, pair[0].parts))]
        if not members and depth == 1:
            raise _RefusedError("zip-empty")
        return members


def _name_of(member: zipfile.ZipInfo) -> PurePosixPath:
    name = member.filename
    # zipfile reads an unmarked name as cp437, unless an extra field spells it out.
    if not member.flag_bits & _UTF8_NAME and name == member.orig_filename:
        name = decode_name(name.encode("cp437"), "cp866")
    parts = name.replace("\\", "/").split("/")
    return PurePosixPath(*[part for part in parts if part not in ("", ".", "..")] or ["unnamed"])


def _printable(path: Path) -> str:
    """A name that is not UTF-8 could be neither stored nor shown."""
    return decode_name(bytes(path), "cp1251")


def decode_name(name: bytes, legacy_codec: str) -> str:
    try:
        return name.decode()
    except UnicodeDecodeError:
        return name.decode(legacy_codec, "replace")


def _is_office_document(archive: zipfile.ZipFile) -> bool:
    names = set(archive.namelist())
    return "[Content_Types].xml" in names or {"mimetype", "content.xml"} <= names


def _is_litter(name: str) -> bool:
    """What file managers and office programs leave behind."""
    return name.lower() in _LITTER or name.startswith(("._", "~$", ".~lock."))
