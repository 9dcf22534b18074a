from collections.abc import Collection
from datetime import date
from pathlib import Path

from gridsettle.parsers.clearing.matpower import read_matpower
from gridsettle.parsers.clearing.pglib_uc import read_pglib_uc
from gridsettle.schemas.clearing.case import Case


def read_case(
    path: Path,
    day: date | None = None,
    *,
    dc_model: str = "matpower",
    decentralised: Collection[str] = (),
) -> Case:
    content = path.read_bytes()
    if content.lstrip().startswith(b"{"):
        return read_pglib_uc(str(path), content)
    return read_matpower(str(path), content, dc_model)
