"""Hands a table to pandas without changing a figure."""

from collections.abc import Sequence
from datetime import datetime
from enum import Enum
from typing import Any

import pandas as pd

from gridsettle.schemas.table import Cell, Table

NULLABLE = {int: "Int64", bool: "boolean"}


def as_frame(table: Table) -> pd.DataFrame:
    """Return the table as a frame. Amounts stay `Decimal`, and moments are in UTC."""
    columns = zip(*table.rows, strict=True) if table.rows else [()] * len(table.columns)
    return pd.DataFrame(dict(zip(table.columns, map(_series, columns), strict=True)))


def _series(cells: Sequence[Cell]) -> Any:
    kinds = set(map(type, cells))
    kind = next(iter(kinds - {type(None)}), object)
    if kind is datetime:
        return pd.to_datetime(pd.Series(cells, dtype=object), utc=True)
    if issubclass(kind, Enum):
        return _series([None if cell is None else str(cell) for cell in cells])
    if kind in NULLABLE:
        # Left to itself, pandas would turn whole numbers with a gap into floats.
        return pd.Series(cells, dtype=NULLABLE[kind] if len(kinds) > 1 else kind)
    return pd.Series(cells, dtype=object)
