"""The year's series, found through the pointers. Only the days asked for are parsed."""

from collections import defaultdict
from datetime import date
from math import isfinite
from pathlib import Path
from statistics import fmean

from gridsettle.parsers.clearing.files import file_bytes
from gridsettle.parsers.clearing.rts import source
from gridsettle.parsers.tables import Table
from gridsettle.parsers.tables.decoding import decode_text
from gridsettle.schemas.errors import Fault, InputError

HOURS = 24
DAY_AHEAD, REAL_TIME = "DAY_AHEAD", "REAL_TIME"
VALUES_A_DAY = {DAY_AHEAD: HOURS, REAL_TIME: HOURS * 12}

Hourly = tuple[float, ...]


class SeriesFile:
    """A row for each period and a column for each object, or a row for each day of one object."""

    def __init__(self, path: Path, values_a_day: int) -> None:
        self._file, self._values_a_day = str(path), values_a_day
        text, _ = decode_text(self._file, file_bytes(path))
        header, *lines = text.replace('"', "").splitlines() or [""]
        self._headings = [heading.strip() for heading in header.split(",")]
        if self._headings[:3] != ["Year", "Month", "Day"]:
            raise self._refusal(1, "the header must begin with Year,Month,Day.")
        self._rows: dict[tuple[str, ...], list[tuple[int, str]]] = defaultdict(list)
        for number, line in enumerate(lines, 2):
            self._rows[tuple(line.split(",", 3)[:3])].append((number, line))

    def has(self, day: date) -> bool:
        return _key(day) in self._rows

    def hourly(self, name: str, day: date) -> Hourly:
        if not self.has(day):
            raise self._refusal(None, f"it has no values for {day}. Choose a day that it covers.")
        rows = [(number, line.split(",")) for number, line in self._rows[_key(day)]]
        if "Period" not in self._headings:
            values = [self._value(n, cells, at) for n, cells in rows for at in range(3, len(cells))]
        elif name in self._headings:
            at = self._headings.index(name)
            values = [self._value(n, cells, at) for n, cells in rows]
            for period, (number, cells) in enumerate(rows, 1):
                if self._value(number, cells, 3) != period:
                    raise self._refusal(number, f"period {period} of {day} is due here.")
        else:
            raise self._refusal(1, f"it has no column for {name}.")
        if len(values) != self._values_a_day:
            cause = f"{day} has {len(values)} values, not {self._values_a_day}."
            raise self._refusal(rows[0][0], cause)
        step = len(values) // HOURS
        return tuple(fmean(values[at : at + step]) for at in range(0, len(values), step))

    def _value(self, line: int, cells: list[str], at: int) -> float:
        try:
            if isfinite(value := float(cells[at])):
                return value
        except (ValueError, IndexError):
            pass
        raise self._refusal(line, f"cell {at + 1} is not a number.")

    def _refusal(self, line: int | None, cause: str) -> InputError:
        return InputError([Fault(self._file, line, cause)])


class Pointers:
    """The series are in MW already, so the pointers' scaling factors are not applied."""

    def __init__(self, folder: Path, table: Table) -> None:
        self._folder, self._table_file = folder, table.file
        self._paths = {
            (row[source.SIMULATION], row[source.OBJECT], row[source.PARAMETER]): row[
                source.DATA_FILE
            ]
            for row in table
        }
        self._files: dict[str, SeriesFile] = {}

    def has(self, name: str, parameter: str) -> bool:
        return (DAY_AHEAD, name, parameter) in self._paths

    def is_present(self, name: str, parameter: str, simulation: str) -> bool:
        pointer = self._paths.get((simulation, name, parameter))
        return pointer is not None and _resolved(self._folder, pointer).is_file()

    def file(self, name: str, parameter: str, simulation: str = DAY_AHEAD) -> SeriesFile:
        if (pointer := self._paths.get((simulation, name, parameter))) is None:
            cause = f"it names no {simulation} series of {parameter} for {name}."
            raise InputError([Fault(self._table_file, None, cause)])
        if pointer not in self._files:
            path = _resolved(self._folder, pointer)
            self._files[pointer] = SeriesFile(path, VALUES_A_DAY[simulation])
        return self._files[pointer]

    def hourly(self, name: str, parameter: str, day: date) -> Hourly:
        return self.file(name, parameter).hourly(name, day)


def _key(day: date) -> tuple[str, ...]:
    return str(day.year), str(day.month), str(day.day)


def _resolved(folder: Path, pointer: str) -> Path:
    """The pointers ignore case: they say HYDRO/ for Hydro/."""
    path = folder
    for part in pointer.replace("\\", "/").split("/"):
        if path.is_dir() and not (path / part).exists():
            part = next((p.name for p in path.iterdir() if p.name.lower() == part.lower()), part)
        path /= part
    return path
