"""Writes that survive a crash."""

import os
import re
import uuid
from collections.abc import Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path

SYNCS_AT_ONCE = 32


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """A write that fails does not know its file, and the user needs to."""
    try:
        yield
    except OSError as error:
        error.filename = str(path)
        raise


def write_atomically(path: Path, content: bytes, sync: bool = True) -> None:
    """A reader finds the whole new file or none of it, also after a power cut.

    Without `sync`, the latter holds only once `sync_files` has returned.
    """
    if sync:
        make_folder(path.parent)
    else:
        path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex}.{os.getpid()}.part")
    try:
        with naming(path), draft.open("wb") as stream:
            stream.write(content)
            if sync:
                stream.flush()
                os.fsync(stream.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    if sync:
        sync_folder(path.parent)


def make_folder(folder: Path) -> None:
    """Make a folder and those above it, so that they are still there after a power cut."""
    if not folder.is_dir():
        make_folder(folder.parent)
        folder.mkdir(exist_ok=True)
        sync_folder(folder.parent)


def is_abandoned(draft: Path) -> bool:
    """Tell whether the process that was writing a `.part` file has ended."""
    writer = Path(draft.stem).suffix[1:]
    if not writer.isdecimal() or os.name != "posix":
        return True  # Windows itself keeps a file that is open
    try:
        os.kill(int(writer), 0)
    except (ProcessLookupError, OverflowError):
        return True
    except PermissionError:
        pass  # it is another user's
    return False


def sync_files(paths: Collection[Path]) -> None:
    """Many at once, so that the file system can commit them together."""
    folders = {folder for path in paths for folder in path.parents[:2]}
    with ThreadPoolExecutor(SYNCS_AT_ONCE) as pool:
        list(pool.map(sync_file, paths))
        list(pool.map(sync_folder, folders))


def sync_file(path: Path) -> None:
    """Return once the file's content is on the disk."""
    with naming(path), path.open("rb" if os.name == "posix" else "rb+") as stream:
        os.fsync(stream.fileno())


def sync_folder(folder: Path) -> None:
    """A new name is durable only once its folder is. Windows has no such call."""
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def file_stem(name: str) -> str:
    """Return a file's name that no other name shares, even where the file system ignores case."""
    if re.fullmatch(r"[a-z0-9-]{1,60}", name):
        return name
    readable = "_".join(re.findall(r"[^\W_]+", name))[:40]
    return f"{readable}_{sha256(name.encode()).hexdigest()[:10]}"
