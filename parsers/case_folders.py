"""Tells the tables of a clearing case by their names, so that they travel as one file."""

import io
import re
import zipfile
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from pathlib import PurePosixPath

TABLES = (
    *("case", "provinces", "buses", "lines", "infeeds", "units"),
    *("steps", "start_ups", "storage", "scenarios", "series", "state", "load_bids"),
)
REQUIRED_TABLES = ("case", "buses", "units")
SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")
MISSPELLING_LIKENESS = 0.85

_BY_LETTERS = {name.replace("_", ""): name for name in TABLES}


def table_named(name: str) -> str | None:
    """The table that a sheet's name, or a file's without its suffix, stands for."""
    return _BY_LETTERS.get(_letters(name))


def table_misspelt(name: str) -> str | None:
    close = get_close_matches(_letters(name), _BY_LETTERS, 1, MISSPELLING_LIKENESS)
    return _BY_LETTERS[close[0]] if close else None


def is_case(names: Iterable[str]) -> bool:
    """One that lacks a required table is still a case, and is told so."""
    return len(set(map(table_named, names)) & set(REQUIRED_TABLES)) > 1


def table_stem(file_name: str) -> str | None:
    path = PurePosixPath(file_name)
    return path.stem if path.suffix.lower() in SUFFIXES else None


def case_members(file_names: Iterable[str]) -> list[str]:
    """Those of one folder's files that make up a case, misspelt ones included."""
    stems = {name: stem for name in file_names if (stem := table_stem(name))}
    if not is_case(stems.values()):
        return []
    return [name for name, stem in stems.items() if table_misspelt(stem)]


def zipped(files: Mapping[str, bytes]) -> bytes:
    """The same files give the same bytes: no clock, no platform, and no version of zlib."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name in sorted(files):
            member = zipfile.ZipInfo(name)
            member.create_system, member.external_attr = 3, 0o644 << 16
            archive.writestr(member, files[name])
    return stream.getvalue()


def _letters(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold())
