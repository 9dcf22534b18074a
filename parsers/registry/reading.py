"""Finds the registry's tables among a home's files, checks them, and makes the records."""

from collections.abc import Callable, Iterator, Mapping
from difflib import get_close_matches
from pathlib import PurePosixPath
from typing import TypeVar

from gridsettle.parsers.collection import without_collection
from gridsettle.parsers.registry.certificate_files import (
    certificates_by_file,
    registered_certificates,
)
from gridsettle.parsers.registry.contradictions import refuse_contradictions
from gridsettle.parsers.registry.layout import DATE, FOLDER, MARKET, TABLES, WORKING
from gridsettle.parsers.registry.oddities import warn_of_oddities
from gridsettle.parsers.tables import Row, Table, scan_table
from gridsettle.parsers.tables.table import in_line_order
from gridsettle.schemas.errors import Fault, InputError
from gridsettle.schemas.feeds import DEFAULT_MARKET
from gridsettle.schemas.polling import Modem, PolledMeter, Register
from gridsettle.schemas.registry import Aggregator, ContractTerm, Device, Member, Meter, Registry

SUFFIXES = (".csv", ".xlsx", ".xls", ".ods", ".tsv")

Record = TypeVar("Record")


@without_collection()
def parse_registry(files: Mapping[str, bytes], default_market: str = DEFAULT_MARKET) -> Registry:
    """Takes files by their paths within the home. Raises `InputError` with all their faults."""
    tables = {name: _scan(name, files) for name in TABLES}
    members = tables["members"]
    members.rows = [_with_market(row, default_market) for row in members]
    refuse_contradictions(tables)
    certificates = registered_certificates(tables["aggregators"], files)
    if faults := [fault for table in tables.values() for fault in in_line_order(table.faults)]:
        raise InputError(faults)
    warn_of_oddities(tables)
    warnings = [warning for table in tables.values() for warning in in_line_order(table.warnings)]
    return Registry(
        aggregators=_records(Aggregator, tables, "aggregators"),
        terms=_records(ContractTerm, tables, "objects"),
        devices=_records(Device, tables, "devices"),
        meters=_records(Meter, tables, "meters"),
        calendar={row[DATE]: row[WORKING] for row in tables["calendar"]},
        warnings=(*warnings, *_misnamed(files)),
        certificates=certificates,
        certificates_by_file=certificates_by_file(tables["aggregators"], files),
        members=_records(Member, tables, "members"),
        modems=_records(Modem, tables, "modems"),
        polled_meters=_records(PolledMeter, tables, "polled_meters"),
        registers=_records(Register, tables, "register_maps"),
    )


def _records(
    make: Callable[..., Record], tables: Mapping[str, Table], name: str
) -> tuple[Record, ...]:
    """A record's fields are its table's columns, in their order."""
    return tuple(map(make, *map(tables[name].values, TABLES[name])))


def _with_market(row: Row, default_market: str) -> Row:
    is_blank = row.values.get(MARKET.name, default_market) is None
    return Row(row.line, {**row.values, MARKET.name: default_market}) if is_blank else row


def _table_name(file: str) -> str | None:
    path = PurePosixPath(file.lower())
    return path.stem if str(path.parent) == FOLDER and path.suffix in SUFFIXES else None


def _scan(name: str, files: Mapping[str, bytes]) -> Table:
    found = [file for file in sorted(files) if _table_name(file) == name]
    tables = [scan_table(file, files[file], TABLES[name]) for file in found]
    # A workbook may stand beside the empty CSV of a new home.
    filled = [table for table in tables if table.rows or table.faults]
    table, *rivals = filled or tables or [Table(f"{FOLDER}/{name}.csv")]
    if filled:
        cause = f"{table.file} holds this table too. Keep one of the files."
        table.faults += [Fault(rival.file, None, cause) for rival in rivals]
    return table


def _misnamed(files: Mapping[str, bytes]) -> Iterator[Fault]:
    """Files such as calender.csv or objects.csv.txt, which somebody expects to count."""
    for file in sorted(files):
        path = PurePosixPath(file.lower())
        if str(path.parent) == FOLDER and _table_name(file) not in TABLES:
            close = get_close_matches(path.name.partition(".")[0], TABLES, 1, 0.75)
            if close and path.suffix in (*SUFFIXES, ".txt", ""):
                yield Fault(file, None, f"the file is not read. Should it be {close[0]}.csv?")
