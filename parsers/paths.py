"""Turns the paths that a user names into files: folders are searched, and ZIPs opened.

The tables of a clearing case are the exception: they stay together, as one ZIP.
"""

import io
import zipfile
from collections import deque
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from gridsettle.parsers.case_folders import case_members, zipped
from gridsettle.parsers.encodings import decode_name
from gridsettle.parsers.messages.limits import MAX_MESSAGE_BYTES, MB
from gridsettle.parsers.zips import (
    DAMAGE,
    Allowance,
    ZipRefusedError,
    is_folder,
    member_content,
    member_path,
)
from gridsettle.schemas.errors import Fault, InputError
from gridsettle.schemas.findings import Finding

# Of a file of any kind, in a folder or in a ZIP. A file is held in memory whole.
MAX_FILE_BYTES = MAX_MESSAGE_BYTES
# Each holds for a ZIP together with all the ZIPs inside it.
MAX_ZIP_EXPANDED_BYTES = 2048 * MB
MAX_ZIP_MEMBERS = 100_000
MAX_ZIP_NESTING = 3

_LITTER = {"__macosx", ".ds_store", "thumbs.db", "desktop.ini"}

_Members = list[tuple[PurePosixPath, zipfile.ZipInfo]]


@dataclass(frozen=True, slots=True)
class InputFile:
    name: str
    origin: str  # such as `a.zip/b/c.xml`
    content: bytes
    refusal: Finding | None = None


def read_inputs(paths: Iterable[Path]) -> Iterator[InputFile | Fault]:
    """Every file under the paths, one at a time, each folder in order of name."""
    for path in paths:
        yield from _read(path, frozenset())


def zip_allowance() -> Allowance:
    return Allowance(MAX_ZIP_MEMBERS, MAX_ZIP_EXPANDED_BYTES, MAX_FILE_BYTES)


def unpack(name: str, content: bytes, shared: Allowance | None = None) -> Iterator[InputFile]:
    """A ZIP's files, or else the file itself. A ZIP is taken whole or refused whole.

    `shared` is for ZIPs that came together, and are held to the limits together.
    """
    file = InputFile(PurePosixPath(name).name, name, content)
    try:
        # A dry run finds any fault before a member is handed on, without holding them all.
        deque(_Expansion(shared or zip_allowance()).files(file), maxlen=0)
    except ZipRefusedError as refused:
        yield InputFile(file.name, file.origin, content, refused.finding)
    else:
        yield from _Expansion(zip_allowance()).files(file)


def zip_members(name: str, content: bytes) -> list[InputFile]:
    """A ZIP's files, a case's tables each on its own. Whatever is no ZIP has none."""
    file = InputFile(PurePosixPath(name).name, name, content)
    # They are all held at once.
    allowance = Allowance(MAX_ZIP_MEMBERS, MAX_FILE_BYTES, MAX_FILE_BYTES)
    try:
        files = _Expansion(allowance, joins_cases=False).files(file)
        return [each for each in files if each is not file]
    except ZipRefusedError as refused:
        raise InputError([Fault(name, None, refused.finding.message())]) from None


def case_tables_in(folder: Path) -> list[Path]:
    """The files of a folder that make up a clearing case, if it holds one."""
    names = (path.name for path in sorted(folder.iterdir()) if not is_litter(path.name))
    return [folder / name for name in case_members(names) if (folder / name).is_file()]


def read_case_folder(folder: Path, tables: Collection[Path]) -> InputFile | Fault:
    origin = _printable(folder)
    if sum(path.stat().st_size for path in tables) > MAX_FILE_BYTES:
        return _too_large(origin, "The case")
    files = {_printable(Path(path.name)): path.read_bytes() for path in tables}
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
        elif path.stat().st_size > MAX_FILE_BYTES:
            yield _too_large(origin)
        elif path.is_file():
            yield from unpack(origin, path.read_bytes())
        elif path.is_fifo() and not above:
            with path.open("rb") as pipe:
                content = pipe.read(MAX_FILE_BYTES + 1)
            is_whole = len(content) <= MAX_FILE_BYTES
            yield from unpack(origin, content) if is_whole else [_too_large(origin)]
        else:
            yield Fault(origin, None, "This is neither a file nor a folder.")
    except FileNotFoundError:
        yield Fault(origin, None, "There is no such file or folder. Check the path.")
    except OSError as error:
        yield Fault(origin, None, f"It cannot be read: {error.strerror}.")


def _too_large(origin: str, what: str = "The file") -> Fault:
    cause = f"{what} is over {MAX_FILE_BYTES // MB} MB, so it was not taken. Split it."
    return Fault(origin, None, cause)


class _Expansion:
    """One pass through a ZIP and the ZIPs inside it, counted against the limits."""

    def __init__(self, allowance: Allowance, joins_cases: bool = True) -> None:
        self._allowance = allowance
        self._joins_cases = joins_cases

    def files(self, file: InputFile, depth: int = 1) -> Iterator[InputFile]:
        if not file.content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            yield file
            return
        try:
            with self._allowance.open(io.BytesIO(file.content)) as archive:
                if _is_office_document(archive):
                    yield file
                    return
                members = self._admit(archive, file.name, depth)
                cases = _case_tables(members) if self._joins_cases else {}
                for folder, tables in cases.items():
                    if sum(member.file_size for _, member in tables) > MAX_FILE_BYTES:
                        raise self._allowance.too_large()
                    contents = {name.name: member_content(archive, one) for name, one in tables}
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
                        inner = InputFile(name.name, origin, member_content(archive, member))
                        yield from self.files(inner, depth + 1)
        except DAMAGE as error:
            raise ZipRefusedError("zip-broken", name=file.name, detail=str(error)[:200]) from error

    def _admit(self, archive: zipfile.ZipFile, zip_name: str, depth: int) -> _Members:
        if depth > MAX_ZIP_NESTING:
            raise ZipRefusedError("zip-too-deep", limit=MAX_ZIP_NESTING)
        self._allowance.admit(archive, zip_name)
        members = member_files(archive)
        if not members and depth == 1:
            raise ZipRefusedError("zip-empty")
        return members


def member_files(archive: zipfile.ZipFile) -> _Members:
    """Each with its path. Folders and litter are left out."""
    named = [(member_path(one), one) for one in archive.infolist() if not is_folder(one)]
    return [pair for pair in named if not any(map(is_litter, pair[0].parts))]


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


def _printable(path: Path) -> str:
    """A name that is not UTF-8 could be neither stored nor shown."""
    return decode_name(bytes(path), "cp1251")


def _is_office_document(archive: zipfile.ZipFile) -> bool:
    names = set(archive.namelist())
    return "[Content_Types].xml" in names or {"mimetype", "content.xml"} <= names


def is_litter(name: str) -> bool:
    """What file managers and office programs leave behind."""
    return name.lower() in _LITTER or name.startswith(("._", "~$", ".~lock."))
