"""A case's files on disk."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gridsettle.parsers.case_folders import table_stem
from gridsettle.parsers.paths import is_litter
from gridsettle.schemas.errors import Fault, InputError


def file_bytes(path: Path) -> bytes:
    with _reading(path):
        return path.read_bytes()


def folder_files(folder: Path) -> dict[str, bytes]:
    """Those that may be tables."""
    with _reading(folder):
        paths = [path for path in folder.iterdir() if path.is_file() and not is_litter(path.name)]
    return {path.name: file_bytes(path) for path in paths if table_stem(path.name)}


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = f"it cannot be read: {error.strerror}."
        if isinstance(error, FileNotFoundError):
            cause = "there is no such file or folder. Check the path."
        raise InputError([Fault(str(path), None, cause)]) from None
