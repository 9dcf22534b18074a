"""Turns the paths that a user names into files: folders are searched, and ZIPs opened.

The tables of a clearing case are the exception: they stay together, as one ZIP.
"""

import io
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from gridsettle.parsers.case_folders import case_members, zipped
from gridsettle.parsers.messages.limits import MAX_MESSAGE_BYTES, MB
from gridsettle.schemas.errors import Fault, InputError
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


_Members = list[tuple[PurePosixPath, zipfile.ZipInfo]]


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


def zip_members(name: str, content: bytes) -> list[InputFile]:
    """A ZIP's files, a case's tables each on its own. Whatever is no ZIP has none."""
    file = InputFile(PurePosixPath(name).name, name, content)
    try:
        return [each for each in _Expansion(joins_cases=False).files(file) if each is not file]
    except _RefusedError as refused:
        raise InputError([Fault(name, None, refused.finding.message())]) from None


def case_tables_in(folder: Path) -> list[Path]:
    """The files of a folder that make up a clearing case, if it holds one."""
    names = (path.name for path in sorted(folder.iterdir()) if not is_litter(path.name))
    return [folder / name for name in case_members(names) if (folder / name).is_file()]


def read_case_folder(folder: Path, tables: Iterable[Path]) -> InputFile | Fault:
    origin = _printable(folder)
    files = {}
    for path in tables:
        if path.stat().st_size > MAX_MESSAGE_BYTES:
            return Fault(_printable(path), None, f"The table is over {MAX_MESSAGE_BYTES // MB} MB.")
        files[_printable(Path(path.name))] = path.read_bytes()
    return InputFile(f"{_printable(Path(folder.resolve().name))}.zip", origin, zipped(files))


def _read(path: Path, above: frozenset[Path]) -> Iterator[InputFile | Fault]:
    origin = _printable(path)
    try:
        if path.is_dir():
            # A link back to a folder above would never end.
            if (folder := path.resolve()) not in above:
                if tables := case_tables_in(path):
                    yield read_case_folder(path, tables)
                for child in sorted(path.iterdir()):
                    if not is_litter(child.name) and child not in tables:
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

    def __init__(self, joins_cases: bool = True) -> None:
        self._joins_cases = joins_cases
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
                members = self._admit(archive, file.name, depth)
                cases = _case_tables(members) if self._joins_cases else {}
                for folder, tables in cases.items():
                    contents = {name.name: _content(archive, member) for name, member in tables}
                    if len(tables) == len(members):
                        yield file
                    elif folder.name:
                        origin = f"{file.origin}/{folder}"
                        yield InputFile(f"{folder.name}.zip", origin, zipped(contents))
                    else:
                        yield InputFile(file.name, file.origin, zipped(contents))
                joined = {name for tables in cases.values() for name, _ in tables}
                for name, member in members:
                    if name not in joined:
                        origin = f"{file.origin}/{name}"
                        inner = InputFile(name.name, origin, _content(archive, member))
                        yield from self.files(inner, depth + 1)
        except _ZIP_ERRORS as error:
            raise _RefusedError("zip-broken", name=file.name, detail=str(error)[:200]) from error

    def _admit(self, archive: zipfile.ZipFile, zip_name: str, depth: int) -> _Members:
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
        members = [pair for pair in named if not any(map(is_litter, pair[0].parts))]
        if not members and depth == 1:
            raise _RefusedError("zip-empty")
        return members


def _content(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    with archive.open(member) as stream:
        # Never more than it declared, which is what was counted.
        return stream.read(member.file_size + 1)


def _case_tables(members: _Members) -> dict[PurePosixPath, _Members]:
    """By folder."""
    folders: dict[PurePosixPath, _Members] = {}
    for name, member in members:
        folders.setdefault(name.parent, []).append((name, member))
    return {
        folder: [(name, member) for name, member in own if name.name in tables]
        for folder, own in folders.items()
        if (tables := set(case_members(name.name for name, _ in own)))
    }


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


def is_litter(name: str) -> bool:
    """What file managers and office programs leave behind."""
    return name.lower() in _LITTER or name.startswith(("._", "~$", ".~lock."))
