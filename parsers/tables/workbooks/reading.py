"""Has calamine read a workbook, and makes cells of its values."""

import pickle
import signal
import subprocess
import sys
from bisect import bisect
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, time, timedelta
from decimal import Decimal
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path

from gridsettle.parsers.tables import limits
from gridsettle.parsers.tables.grid import EXCEL_DIGITS, Cell, Line, Sheet, visible
from gridsettle.parsers.tables.workbooks import child, refusals, xls, zipped
from gridsettle.parsers.tables.workbooks.refusals import RefusedError
from gridsettle.schemas.errors import Fault, InputError

ENCRYPTED = "EncryptedPackage".encode("utf-16-le")

Value = float | str | date | time | timedelta
Place = tuple[int, int]  # a row and a column, counted from 0


def is_workbook(content: bytes) -> bool:
    return content.startswith((zipped.SIGNATURE, xls.SIGNATURE))


def read_workbook(file: str, content: bytes) -> list[Sheet]:
    try:
        tabs = pickle.loads(_from_calamine(content))
        failures = xls.failed_cells(content) if content.startswith(xls.SIGNATURE) else {}
    except RefusedError as error:
        raise InputError([Fault(file, None, str(error))]) from None
    sheets = []
    for index, name, is_hidden, values, ranges in tabs:
        rows = {number: list(map(_cell, row)) for number, row in values.items()}
        for (row, column), failure in failures.get(index, {}).items():
            cells = rows.setdefault(row + 1, [])
            cells += [""] * (column + 1 - len(cells))
            cells[column] = failure
        lines = [
            Line(n, cells) for n, cells in sorted(rows.items()) if cells.count("") < len(cells)
        ]
        sheets.append(
            Sheet(file, name, lines, hidden=is_hidden, merged=dict(_merged(ranges, rows)))
        )
    return sheets


@lru_cache(maxsize=1)  # a file is read once to tell its kind, and again for its rows
def _from_calamine(content: bytes) -> bytes:
    if content.startswith(zipped.SIGNATURE):
        content = zipped.prepared(content)
    calamine = find_spec("python_calamine")
    assert calamine is not None
    arguments = (
        Path(str(calamine.origin)).parents[1],
        limits.MAX_WORKBOOK_MEMORY_MB * limits.MB,
        limits.MAX_WORKBOOK_SECONDS,
        limits.MAX_WORKBOOK_CELLS,
    )
    command = [sys.executable, "-I", "-S", child.__file__, *map(str, arguments)]
    done = subprocess.run(command, input=content, capture_output=True, check=False)
    if not done.returncode:
        return done.stdout
    if ENCRYPTED in content or b"PasswordError" in done.stderr:
        raise RefusedError(refusals.PROTECTED)
    if done.returncode == child.TOO_WIDE or b"Cell limit exceeded" in done.stderr:
        raise RefusedError(refusals.TOO_WIDE)
    # Rust aborts when it gets no memory, and a signal also ends the time.
    is_heavy = done.returncode < 0 or done.returncode == child.NO_MEMORY
    if (is_heavy and _was_starved(done.returncode)) or b"ImportError" in done.stderr:
        raise MemoryError("The reader of workbooks got less memory than it may use.")
    raise RefusedError(refusals.TOO_HEAVY if is_heavy else refusals.DAMAGED)


def _was_starved(exit_code: int) -> bool:
    """Tell whether the machine may have stopped the child before our own limits did."""
    if sys.platform != "linux":
        return False
    import resource

    caps = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    own = limits.MAX_WORKBOOK_MEMORY_MB * limits.MB
    return exit_code == -signal.SIGKILL or any(0 <= cap < own for cap in caps)


def _merged(
    ranges: Sequence[tuple[Place, Place]], rows: Mapping[int, Sequence[Cell]]
) -> Iterator[tuple[tuple[int, int], Cell]]:
    numbers = sorted(rows)
    covered: dict[int, int] = {}  # by column, down to which row; a damaged sheet's ranges overlap
    for (top, left), (bottom, _) in sorted(ranges):
        cells = rows.get(top + 1, ())
        if left < len(cells) and cells[left] != "" and top > covered.get(left, -1):
            covered[left] = bottom
            for number in numbers[bisect(numbers, top + 1) : bisect(numbers, bottom + 1)]:
                yield (number, left), cells[left]


def _cell(value: Value) -> Cell:
    if isinstance(value, str):
        return visible(value).strip()
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        # Excel keeps 15 digits; the rest is binary noise, as in 0.30000000000000004.
        number = Decimal(f"{value:.{EXCEL_DIGITS}g}")
        return number if number.is_finite() else str(value)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return value
