"""Tells a case's format from its content, and reads it."""

import re
from collections.abc import Collection
from dataclasses import replace
from datetime import date
from pathlib import Path

from gridsettle.parsers.clearing.branches import check_dc_model
from gridsettle.parsers.clearing.contracts import decentralise
from gridsettle.parsers.clearing.files import file_bytes, folder_files
from gridsettle.parsers.clearing.matpower import read_matpower
from gridsettle.parsers.clearing.own.packing import case_from_bytes, case_from_files
from gridsettle.parsers.clearing.own.state import with_state
from gridsettle.parsers.clearing.pglib_uc import read_pglib_uc
from gridsettle.parsers.clearing.rts.day import read_rts_day
from gridsettle.parsers.clearing.rts.source import source_folder
from gridsettle.parsers.tables.decoding import decode_text
from gridsettle.parsers.tables.workbooks import is_workbook
from gridsettle.schemas.clearing.case import Case, Design
from gridsettle.schemas.errors import Fault, GridsettleError, InputError

DEFAULT_SCENARIOS = 3
MATPOWER_SIGN = re.compile(r"\w\.(?:baseMVA|bus|gen)\s*=")
UNKNOWN_FORMAT = (
    "this is no clearing case. Give a folder, ZIP or workbook of its tables, an RTS-GMLC folder, "
    "a pglib-uc JSON file or a MATPOWER file of version 2."
)


def read_case(
    path: Path,
    day: date | None = None,
    *,
    dc_model: str = "matpower",
    decentralised: Collection[str] = (),
    scenarios: int = DEFAULT_SCENARIOS,
    state: Path | None = None,
) -> Case:
    """`scenarios` is their number at level 1 of RTS-GMLC.

    Give `state` here rather than to `with_state`, so that contracts made for a `decentralised`
    province start from it.
    """
    check_dc_model(dc_model)
    if scenarios < 0:
        raise GridsettleError("The number of scenarios must be 0 or more.")
    case = _read(path, day, dc_model, scenarios)
    if day and case.day not in (None, day):
        raise _refusal(path, f"this case is for {case.day}, not {day}. Leave out --day.")
    if decentralised and case.design is not Design.TWO_LEVEL:
        raise _refusal(path, "this case has one level, so it has no province to decentralise.")
    case = replace(case, day=case.day or day)
    if state:
        case = with_state(case, file_bytes(state), str(state))
    return decentralise(case, decentralised)


def _read(path: Path, day: date | None, dc_model: str, scenarios: int) -> Case:
    if folder := source_folder(path):
        if day is None:
            raise _refusal(path, "RTS-GMLC holds a year. Choose a day, as in --day 2020-07-15.")
        return read_rts_day(folder, day, dc_model, scenarios)
    if path.is_dir():
        if files := folder_files(path):
            return case_from_files(files, str(path))
        raise _refusal(path, UNKNOWN_FORMAT)
    content = file_bytes(path)
    if is_workbook(content):
        return case_from_bytes(str(path), content)
    text, _ = decode_text(str(path), content)
    if text.lstrip().startswith("{"):
        return read_pglib_uc(str(path), text)
    if MATPOWER_SIGN.search(text):
        return read_matpower(str(path), text, dc_model)
    raise _refusal(path, UNKNOWN_FORMAT)


def _refusal(path: Path, cause: str) -> InputError:
    return InputError([Fault(str(path), None, cause)])
