"""The receiver's record of when each file arrived."""

import re
from datetime import datetime

from gridsettle.parsers.tables import Row, columns, scan_table
from gridsettle.parsers.tables.grid import quoted
from gridsettle.schemas.errors import Fault
from gridsettle.schemas.market_time import MOSCOW, moscow_text


def _file_name(path: str) -> str:
    if name := re.split(r"[/\\]", path)[-1]:
        return name
    raise ValueError(f"{quoted(path)} is a folder. Name the file.")


FILE = columns.text("file", "file_name", "файл", "имя файла").then(_file_name)
RECEIVED_AT = columns.datetime(
    "received_at", "received", "получен", "время получения", zone=MOSCOW, needs_time=True
)


def parse_received_log(name: str, content: bytes) -> tuple[dict[str, datetime], list[Fault]]:
    """Arrival by file name, without its folders, and the warnings. Raises `InputError`."""
    table = scan_table(name, content, [FILE, RECEIVED_AT])
    first_rows: dict[str, Row] = {}
    for row in table.having(FILE, RECEIVED_AT):
        first = first_rows.setdefault(row[FILE], row)
        # Two files may share a name, and the earlier time would then excuse a late one.
        if first[RECEIVED_AT] != row[RECEIVED_AT]:
            cause = (
                f"{quoted(row[FILE])} has another time on line {first.line}, "
                f"{moscow_text(first[RECEIVED_AT])}. Keep one row, or give the files two names."
            )
            table.refuse(row, RECEIVED_AT, cause)
    table.checked()
    return {file: row[RECEIVED_AT] for file, row in first_rows.items()}, table.warnings


def parse_moment(text: str) -> datetime:
    """Moscow time, unless it has an offset. Raises `ValueError` with the cause."""
    return RECEIVED_AT.parse(text)
