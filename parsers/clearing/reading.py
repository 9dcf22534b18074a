from collections.abc import Collection
from datetime import date
from pathlib import Path

from gridsettle.parsers.clearing.contracts import decentralise
from gridsettle.parsers.clearing.matpower import read_matpower
from gridsettle.parsers.clearing.pglib_uc import read_pglib_uc
from gridsettle.parsers.clearing.rts.day import read_rts_day
from gridsettle.parsers.clearing.rts.source import source_folder
from gridsettle.schemas.clearing.case import Case


def read_case(
    path: Path,
    day: date | None = None,
    *,
    dc_model: str = "matpower",
    decentralised: Collection[str] = (),
    scenarios: int = 3,
) -> Case:
    if (folder := source_folder(path)) and day:
        return decentralise(read_rts_day(folder, day, dc_model, scenarios), decentralised)
    content = path.read_bytes()
    if content.lstrip().startswith(b"{"):
        return read_pglib_uc(str(path), content)
    return read_matpower(str(path), content, dc_model)
