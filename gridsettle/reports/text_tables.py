"""Tables as aligned text, CSV and JSON."""

import csv
import json
import re
from datetime import date, datetime
from decimal import Decimal
from typing import TextIO

from gridsettle.schemas.market_time import MOSCOW
from gridsettle.schemas.table import Cell, Table

# What a spreadsheet would take for a formula.
FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
NUMBER = re.compile(r"[+-]?\d+([.,]\d+)?")


def cell_text(cell: Cell) -> str:
    match cell:
        case None:
            return ""
        case bool():
            return str(int(cell))
        case Decimal():
            return f"{cell:f}"
        case datetime():
            # A time that was given another zone on purpose keeps it.
            shown = cell.astimezone(MOSCOW) if cell.tzname() == "UTC" else cell
            return shown.isoformat(timespec="seconds")
        case date():
            return cell.isoformat()
    return str(cell)


def printable(text: str) -> str:
    """A name must not start a line of its own, or steer the terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def write_aligned(table: Table, stream: TextIO) -> None:
    """Never wrapped or cut to the terminal's width: a figure has to be read whole."""
    lines = [
        list(table.columns),
        *([printable(cell_text(cell)) for cell in row] for row in table.rows),
    ]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    pads = [
        str.rjust if any(isinstance(row[at], int | Decimal) for row in table.rows) else str.ljust
        for at in range(len(widths))
    ]
    lines.insert(1, ["-" * width for width in widths])
    for line in lines:
        cells = (pad(text, width) for text, width, pad in zip(line, widths, pads, strict=True))
        stream.write("  ".join(cells).rstrip() + "\n")


def write_csv(table: Table, stream: TextIO) -> None:
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(table.columns)
    writer.writerows(map(_csv_cell, row) for row in table.rows)


def write_json(table: Table, stream: TextIO) -> None:
    """A decimal is written digit for digit as a JSON number, never by way of a float."""
    names = [json.dumps(column) for column in table.columns]
    objects = (
        ", ".join(f"{name}: {_json_cell(cell)}" for name, cell in zip(names, row, strict=True))
        for row in table.rows
    )
    stream.write("[" + ",".join(f"\n  {{{fields}}}" for fields in objects) + "\n]\n")


def _csv_cell(cell: Cell) -> str:
    if isinstance(cell, str) and FORMULA.match(cell) and not NUMBER.fullmatch(cell):
        return f"'{cell}"
    return cell_text(cell)


def _json_cell(cell: Cell) -> str:
    if cell is None:
        return "null"
    text = cell_text(cell)
    return text if isinstance(cell, int | Decimal) else json.dumps(text, ensure_ascii=False)
