"""Turns the complaints of the operating system into errors that name the place and the mend."""

from collections.abc import Iterator
from contextlib import contextmanager

from gridsettle.schemas.errors import GridsettleError, StorageError
from gridsettle.store.storage_faults import NO_MEMORY, mend_for


def as_known_error(error: Exception) -> GridsettleError | None:
    """Return the error as one that a user can mend, or None if it is a fault of the program."""
    if isinstance(error, GridsettleError):
        return error
    if isinstance(error, MemoryError):
        return StorageError(NO_MEMORY)
    if isinstance(error, OSError) and error.strerror:
        place = f"{error.filename}: " if error.filename else ""
        mend = mend_for(error.strerror) or "Mend that, and run the command again."
        return StorageError(f"{place}{error.strerror}. {mend}")
    for line in str(error).splitlines():
        if advice := mend_for(line):
            return StorageError(f"{line.strip()}\n{advice}")
    return None


@contextmanager
def explaining_failures() -> Iterator[None]:
    """Raise a `GridsettleError` in place of any failure that a user can mend."""
    try:
        yield
    except Exception as error:
        known = as_known_error(error)
        if known is None or known is error:
            raise
        raise known from error
