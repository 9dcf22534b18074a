"""Finds each table among files or sheets, and checks what they say of each other."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import PurePosixPath

from gridsettle.parsers.case_folders import (
    REQUIRED_TABLES,
    TABLES,
    table_misspelt,
    table_named,
    table_stem,
)
from gridsettle.parsers.clearing.own import layout
from gridsettle.parsers.tables import Row, Sheet, Table, scan_sheet, scan_table
from gridsettle.parsers.tables.grid import quoted
from gridsettle.schemas.errors import Fault

# Its name, where it is, and what scans it when given columns.
_Source = tuple[str, str, Callable[..., Table]]


@dataclass
class CaseTables:
    """A table that was not given is empty."""

    origin: str
    tables: dict[str, Table] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)
    # The tables that lost rows to a fault. What they seem to lack is no further fault.
    incomplete: set[str] = field(default_factory=set)

    def __getitem__(self, name: str) -> Table:
        return self.tables.get(name) or Table(self.origin)

    def all_faults(self) -> list[Fault]:
        return [*self.faults, *(fault for t in self.tables.values() for fault in t.faults)]

    def all_warnings(self) -> list[Fault]:
        return [*self.warnings, *(fault for t in self.tables.values() for fault in t.warnings)]

    def is_whole(self, name: str, row: Row) -> bool:
        """Whether every cell of the row could be read."""
        return all(column.name in row.values for column in layout.COLUMNS[name])

    def names(self, name: str) -> set[str] | None:
        """What a table lists, or None if some of that could not be read."""
        table, key = self[name], layout.KEYS[name]
        if name == "provinces" and name not in self.tables:
            return {row[key] for row in self["buses"].having(key)}
        rows = table.having(key)
        is_unread = name in self.incomplete or (not rows and name in REQUIRED_TABLES)
        return None if is_unread or len(rows) < len(table.rows) else {row[key] for row in rows}


def tables_of_files(origin: str, files: Mapping[str, bytes]) -> CaseTables:
    sources: list[_Source] = []
    for name, content in sorted(files.items()):
        if stem := table_stem(name):
            file = str(PurePosixPath(origin, name)) if origin else name
            sources.append((stem, file, partial(scan_table, file, content)))
    return _scanned(origin or "the case", sources)


def tables_of_sheets(origin: str, sheets: Sequence[Sheet]) -> CaseTables:
    book = f"{origin}, " if origin else ""
    placed = [replace(sheet, file=f"{book}sheet {sheet.name}") for sheet in sheets]
    return _scanned(origin, [(s.name, s.file, partial(scan_sheet, s)) for s in placed if s.lines])


def _scanned(origin: str, sources: Iterable[_Source]) -> CaseTables:
    found = CaseTables(origin)
    strangers = []
    for stem, file, scan in sources:
        if (name := table_named(stem)) is None:
            strangers.append((stem, file))
        elif name in found.tables:
            cause = f"the table {name} is also in {found[name].file}. Keep one."
            found.faults.append(Fault(file, None, cause))
        else:
            others = layout.period_column if name == "series" else None
            table = found.tables[name] = scan(layout.COLUMNS[name], others=others)
            if not table.columns and not table.faults:
                # A failed export of the lines would leave a case with no network.
                cause = (
                    "the file is empty. Save it again, or remove it if the case has no such rows."
                )
                table.faults.append(Fault(file, None, cause))
            if {fault.line for fault in table.faults} - {row.line for row in table}:
                found.incomplete.add(name)
    for stem, file in strangers:
        # A misspelt table of lines would leave a case with no network.
        if (meant := table_misspelt(stem)) and meant not in found.tables:
            found.faults.append(
                Fault(file, None, f"this is close to the table {meant}. Rename it.")
            )
        else:
            found.warnings.append(Fault(file, None, "this is no table of a case, and is ignored."))
    _check_keys(found)
    return found


def _check_keys(found: CaseTables) -> None:
    for name in TABLES:
        table = found[name]
        if name in REQUIRED_TABLES and not table.rows and not table.faults:
            cause = f"the table {name} is missing or has no rows. A case needs it."
            found.faults.append(Fault(table.file, None, cause))
        if name in layout.KEYS:
            table.refuse_repeats(layout.KEYS[name])
    for row in found["case"].rows[1:]:
        found["case"].refuse(row, None, "this table takes one row. Remove the others.")
    for name, column, target in layout.REFERENCES:
        if (known := found.names(target)) is None:
            continue
        for row in found[name].having(column):
            if (value := row[column]) is not None and value not in known:
                found[name].refuse(row, column, f"{quoted(value)} is not in the table {target}.")
