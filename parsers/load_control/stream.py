"""Readings that are still being written. A line counts only once it has its line end."""

import os
import time
from collections.abc import Callable, Iterable, Iterator
from datetime import tzinfo
from pathlib import Path

from gridsettle.parsers.load_control import tables
from gridsettle.parsers.tables import scan_table
from gridsettle.parsers.tables.header import SEARCHED_LINES
from gridsettle.schemas.errors import Fault, InputError
from gridsettle.schemas.load_control import WHOLE, PowerReading

POLL_SECONDS = 0.1
NOT_BY_LINES = "UTF-16 and workbooks cannot be followed. Write the readings as CSV in UTF-8."
BOM = b"\xef\xbb\xbf"


def growing_lines(path: Path, idle_seconds: float | None = None) -> Iterator[bytes]:
    """Follows a file that is replaced or emptied too. Only the very last line may lack its end."""
    grown_at = time.monotonic()
    while True:
        with path.open("rb") as stream:
            line = b""
            while True:
                if part := stream.readline():
                    line, grown_at = line + part, time.monotonic()
                    if line.endswith(b"\n"):
                        yield line
                        line = b""
                elif _is_replaced(path, stream.fileno(), stream.tell()):
                    break
                elif idle_seconds is not None and time.monotonic() - grown_at >= idle_seconds:
                    yield line
                    return
                else:
                    time.sleep(POLL_SECONDS)


def _is_replaced(path: Path, descriptor: int, position: int) -> bool:
    try:
        now = path.stat()
    except FileNotFoundError:
        return False
    return not os.path.samestat(now, os.fstat(descriptor)) or now.st_size < position


def journalled(lines: Iterable[bytes], path: Path) -> Iterator[bytes]:
    """First what earlier runs received. Each new line is on disk before it is acted on."""
    with path.open("a+b") as journal:
        journal.seek(0)
        kept = [line for line in journal if line.endswith(b"\n")]
        journal.truncate(sum(map(len, kept)))
        yield from kept
        for line in lines:
            if line.endswith(b"\n"):
                journal.write(line)
                journal.flush()
                os.fsync(journal.fileno())
            yield line


def streamed_readings(
    file: str, lines: Iterable[bytes], zone: tzinfo, refuse: Callable[[Fault], None]
) -> Iterator[PowerReading]:
    """A bad row is reported and counts as missing, as steering must go on."""
    clock, header, is_lone, has_begun = tables.Clock(zone), b"", False, False
    blanks: list[int] = []
    for number, line in enumerate(lines, 1):
        text = line.removeprefix(BOM).strip(b" \r\n")
        if b"\0" in text and not header:
            raise InputError([Fault(file, number, NOT_BY_LINES)])
        if not text:
            blanks += [number] if is_lone and has_begun else []
        elif not line.endswith(b"\n"):
            refuse(Fault(file, number, "this line has no end, so it may be cut and is not used."))
        elif not header:
            table = scan_table(file, text, tables.READINGS)
            if table.faults and (table.columns or number >= SEARCHED_LINES):
                raise InputError(Fault(file, number, f.cause, f.column) for f in table.faults)
            if table.columns:
                header, is_lone = text, list(table.columns) == [tables.POWER]
        elif text != header:
            yield from (PowerReading(file, blank, WHOLE, None, None) for blank in blanks)
            blanks, has_begun = [], True
            table = scan_table(file, b"\n".join((header, text)), tables.READINGS)
            found = tables.readings(table, clock)
            for fault in table.faults:
                refuse(Fault(file, number, fault.cause, fault.column))
            if not found:
                placeable = table.having(tables.MEMBER, tables.ANY_TIME)
                found = [
                    PowerReading(file, number, row[tables.MEMBER], time, None)
                    for row, time in clock.timed(table, placeable)
                ]
            if not found and is_lone:
                found = [PowerReading(file, number, WHOLE, None, None)]
            yield from (reading._replace(line=number) for reading in found)
    if not header:
        raise InputError([Fault(file, None, "no header was found. Add a row that names power_kw.")])
