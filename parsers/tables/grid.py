"""A sheet's cells, before any meaning is given to them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time
from decimal import Decimal
from typing import NamedTuple

from gridsettle.schemas.errors import Fault

# Text is trimmed, and an empty cell is "". Only a workbook gives anything but text.
Cell = str | Decimal | date | datetime | time

LONGEST_QUOTE = 60
EXCEL_DIGITS = 15
UNCALCULATED = "#UNCALCULATED"  # stands for a formula that was saved without its result
INVISIBLE = "\u200b\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2060\ufeff"


class Line(NamedTuple):
    number: int
    cells: Sequence[Cell]

    def cell(self, index: int) -> Cell:
        return self.cells[index] if index < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    file: str
    name: str  # empty for a text file
    lines: Sequence[Line]  # without the empty ones
    delimiter: str | None = None  # None for a workbook
    hidden: bool = False
    # By line number and cell index: the value of the cell above that this one is merged with.
    merged: Mapping[tuple[int, int], Cell] = field(default_factory=dict)
    warnings: Sequence[Fault] = ()


def visible(text: str) -> str:
    """Without the marks that come along when text is copied from a web page."""
    if not text.isascii():
        for mark in INVISIBLE:
            text = text.replace(mark, "")
    return text


def cell_text(cell: Cell) -> str:
    return f"{cell:f}" if isinstance(cell, Decimal) else str(cell)


def quoted(cell: Cell) -> str:
    """A cell as a fault shows it: short, on one line, with no control characters."""
    text = cell_text(cell)
    shown = "".join(char if char.isprintable() else " " for char in text[:LONGEST_QUOTE])
    return f'"{shown}..."' if len(text) > LONGEST_QUOTE else f'"{shown}"'
