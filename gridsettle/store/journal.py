"""The append-only record of all that a home was told, one JSON entry a line.

It has a lock of its own, held for an instant, so an arrival never waits for the warehouse.
"""

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, NamedTuple

from filelock import FileLock
from pydantic import ValidationError

from gridsettle.schemas.journal import ENTRY, Entry
from gridsettle.store.archive import DamagedArchiveError
from gridsettle.store.files import make_folder, naming, sync_folder

BLOCK_BYTES = 4096
# Within a JSON string these quotes would be escaped, so no sender's text can match.
_MAIL = re.compile(rb'"envelope":\{"sha256":"([0-9a-f]{64})"')


class Line(NamedTuple):
    position: int  # the byte offset just past the entry: its id, and where the next one starts
    entry: Entry


@dataclass(frozen=True)
class Journal:
    path: Path

    def append(self, entries: Iterable[Entry]) -> list[int]:
        """Returns the entries' positions once they are on disk."""
        lines = [entry.model_dump_json().encode() + b"\n" for entry in entries]
        if not lines:
            return []
        positions = []
        make_folder(self.path.parent)
        lock = FileLock(self.path.with_suffix(".lock"))
        with lock, naming(self.path), self.path.open("a+b") as stream:
            # A writer that died in mid-line acknowledged nothing, so its stump can go.
            position = _end_of_last_line(stream)
            stream.truncate(position)
            for line in lines:
                position += stream.write(line)
                positions.append(position)
            stream.flush()
            os.fsync(stream.fileno())
        sync_folder(self.path.parent)
        return positions

    def end(self) -> int:
        """Every later entry has a higher position."""
        if not self.path.exists():
            return 0
        with self.path.open("rb") as stream:
            return _end_of_last_line(stream)

    def content(self) -> bytes:
        """The stump of an interrupted write is left out."""
        content = self.path.read_bytes() if self.path.exists() else b""
        return content[: content.rfind(b"\n") + 1]

    def read(self, after: int = 0) -> list[Line]:
        if not self._is_position(after):
            raise DamagedArchiveError(
                f"{self.path}: the journal lacks entries that were loaded from it. Restore all of "
                "archive/ from one backup, and then run `gridsettle rebuild`."
            )
        if not self.path.exists():
            return []
        lines = []
        with self.path.open("rb") as stream:
            position = stream.seek(after)
            for text in stream:
                if text.endswith(b"\n"):
                    lines.append(Line(position + len(text), self._entry(text, position)))
                    position += len(text)
        return lines

    def mail_starts(self) -> dict[str, int]:
        """By a mail's SHA-256, where the first entry of its attachments starts. None is parsed."""
        starts: dict[str, int] = {}
        if self.path.exists():
            with self.path.open("rb") as stream:
                start = 0
                for text in stream:
                    if (mail := _MAIL.search(text)) and text.endswith(b"\n"):
                        starts.setdefault(mail[1].decode(), start)
                    start += len(text)
        return starts

    def lines_with(self, mark: bytes) -> list[Line]:
        """Return the entries whose JSON holds these bytes. No other is parsed."""
        return [
            Line(start + len(text), self._entry(text, start))
            for start, text in texts_with(self.path, mark)
        ]

    def entry_at(self, start: int) -> Entry:
        with self.path.open("rb") as stream:
            stream.seek(start)
            return self._entry(stream.readline(), start)

    def _is_position(self, offset: int) -> bool:
        if offset == 0 or not self.path.exists():
            return offset == 0
        with self.path.open("rb") as stream:
            stream.seek(offset - 1)
            return stream.read(1) == b"\n"

    def _entry(self, text: bytes, start: int) -> Entry:
        try:
            return ENTRY.validate_json(text)
        except ValidationError as error:
            line = self.path.read_bytes().count(b"\n", 0, start) + 1
            raise DamagedArchiveError(
                f"{self.path}, line {line}: not a journal entry ({error.errors()[0]['msg']}). "
                "Restore the archive from a backup."
            ) from None


def texts_with(journal: Path, mark: bytes, block_bytes: int = 2**18) -> Iterator[tuple[int, bytes]]:
    """Yield each line that holds the mark, with its offset. Blocks are searched before lines."""
    if not journal.exists():
        return
    with journal.open("rb") as stream:
        start = 0
        while block := stream.read(block_bytes) + stream.readline():
            end = 0
            # The stump of an interrupted write has no line end, and is no line.
            while (at := block.find(mark, end)) >= 0 and (end := block.find(b"\n", at) + 1):
                first = block.rfind(b"\n", 0, at) + 1
                yield start + first, block[first:end]
            start += len(block)


def _end_of_last_line(stream: BinaryIO) -> int:
    end = stream.seek(0, os.SEEK_END)
    while end > 0:
        start = stream.seek(max(0, end - BLOCK_BYTES))
        newline = stream.read(end - start).rfind(b"\n")
        if newline >= 0:
            return start + newline + 1
        end = start
    return 0
