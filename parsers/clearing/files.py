"""A case's files on disk."""

from pathlib import Path

from gridsettle.schemas.errors import Fault, InputError


def file_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        cause = "there is no such file or folder. Check the path."
    except OSError as error:
        cause = f"it cannot be read: {error.strerror}."
    raise InputError([Fault(str(path), None, cause)])
