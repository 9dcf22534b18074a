"""The year's series, found through the pointers. Only the days asked for become numbers."""

import re
from collections import defaultdict
from datetime import date
from itertools import groupby
from pathlib import Path
from statistics import fmean

from gridsettle.parsers.clearing.files import file_bytes
from gridsettle.parsers.clearing.numbers import number
from gridsettle.parsers.clearing.rts import source
from gridsettle.parsers.collection import without_collection
from gridsettle.parsers.tables import Table
from gridsettle.parsers.tables.columns import Habits, integer
from gridsettle.parsers.tables.delimited import SAMPLE_LINES
from gridsettle.parsers.tables.grid import Line, cell_text
from gridsettle.parsers.tables.header import Headings
from gridsettle.parsers.tables.numbers import Marks
from gridsettle.parsers.tables.reader import read_sheet
from gridsettle.parsers.tables.values import read_cell
from gridsettle.parsers.tables.words import folded, read_word
from gridsettle.schemas.errors import Fault, InputError

HOURS = 24
DAY_AHEAD, REAL_TIME = "DAY_AHEAD", "REAL_TIME"
VALUES_A_DAY = {DAY_AHEAD: HOURS, REAL_TIME: HOURS * 12}

DAY_COLUMNS = [integer(name) for name in ("year", "month", "day")]
VALUE = number("value")
AS_PUBLISHED = re.compile(r"[0-9]{1,9}(?:\.[0-9]+)?")  # a short cut for 100,000 cells a case

Hourly = tuple[float, ...]


class SeriesFile:
    """A row for each period and a column for each object, or a row for each day of one object."""

    @without_collection()
    def __init__(self, path: Path, values_a_day: int) -> None:
        self._file, self._values_a_day = str(path), values_a_day
        sheet = read_sheet(self._file, file_bytes(path), DAY_COLUMNS)
        top = Headings(DAY_COLUMNS).find(sheet.lines) or 0
        self._header = sheet.lines[top] if sheet.lines else Line(1, [])
        self._headings = list(map(folded, self._header.cells))
        if self._headings[:3] != [column.name for column in DAY_COLUMNS]:
            raise self._refusal(self._header.number, "the header must begin with Year,Month,Day.")
        body = sheet.lines[top + 1 :]
        marks = Marks.shown_by({cell for line in body[:SAMPLE_LINES] for cell in line.cells})
        self._habits = Habits(marks, marks, delimiter=sheet.delimiter)
        self._has_points = marks == Marks(frozenset("."))
        self._rows: dict[tuple[str, ...], list[Line]] = defaultdict(list)
        for cells, lines in groupby(body, lambda line: line.cells[:3]):
            self._rows[tuple(read_word(cell).lstrip("0") for cell in cells)] += lines

    def has(self, day: date) -> bool:
        return _key(day) in self._rows

    def hourly(self, name: str, day: date) -> Hourly:
        if not self.has(day):
            raise self._refusal(None, f"it has no values for {day}. Choose a day that it covers.")
        rows = self._rows[_key(day)]
        if "period" not in self._headings:
            places = [at for at, heading in enumerate(self._headings) if heading][3:]
            values = [self._value(row, at) for row in rows for at in places]
        elif folded(name) in self._headings:
            at = self._headings.index(folded(name))
            values = [self._value(row, at) for row in rows]
            for period, row in enumerate(rows, 1):
                if self._value(row, 3) != period:
                    raise self._refusal(row.number, f"period {period} of {day} is due here.")
        else:
            raise self._refusal(self._header.number, f"it has no column for {name}.")
        for row in rows:
            if any(row.cells[len(self._headings) :]):
                raise self._refusal(row.number, "the row has more cells than the header.")
        if len(values) != self._values_a_day:
            cause = f"{day} has {len(values)} values, not {self._values_a_day}."
            raise self._refusal(rows[0].number, cause)
        step = len(values) // HOURS
        return tuple(fmean(values[at : at + step]) for at in range(0, len(values), step))

    def _value(self, row: Line, at: int) -> float:
        cell = row.cell(at)
        if self._has_points and isinstance(cell, str) and AS_PUBLISHED.fullmatch(cell):
            return float(cell)
        try:
            return float(read_cell(VALUE, cell, self._habits))
        except ValueError as error:
            heading = cell_text(self._header.cell(at))
            raise InputError([Fault(self._file, row.number, str(error), heading)]) from None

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
