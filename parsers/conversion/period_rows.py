"""Reads back the rows that `convert --to csv` prints, also after a spreadsheet has saved them."""

import re
from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from gridsettle.parsers.conversion.half_hours import Channel, HalfHours, Reading
from gridsettle.parsers.identifiers import SHORT_POINT_CODE, is_short_point_code
from gridsettle.parsers.tables import Row, Sheet, Table, columns, read_sheets, scan_table
from gridsettle.parsers.tables.grid import quoted
from gridsettle.parsers.tables.header import Headings
from gridsettle.schemas.errors import Fault
from gridsettle.schemas.messages import KWH_LIMIT

WITH_CHANNELS = ("measuringpoint", "deliverypoint", "accountpoint")
DAY_HALF_HOURS = 48
REPEATED_HOUR = (4, 5)


def _half_hour(text: str) -> int:
    """A spreadsheet saves 0030 as 30."""
    parts = re.fullmatch(r"([0-9]{1,2}):?([03]0)(?::00)?", text.zfill(4))
    if not parts or (index := int(parts[1]) * 2 + (parts[2] == "30")) > DAY_HALF_HOURS:
        raise ValueError(f"{quoted(text)} is not an hour or a half-hour. Write it as 0930.")
    return index


ELEMENT = columns.choice("element", of=(*WITH_CHANNELS, "deliverygroup", "peretok")).or_default(
    WITH_CHANNELS[0]
)
POINT = columns.code("point_code")
CHANNEL = columns.channel("channel").may_be_empty()
DAY = columns.date("day")
START = columns.text("start").then(_half_hour)
END = columns.text("end").then(lambda text: _half_hour(text) or DAY_HALF_HOURS)
VALUE = columns.decimal("value", above=-KWH_LIMIT, at_most=KWH_LIMIT).may_be_empty()
STATUS = columns.code("status").optional()
COLUMNS = (ELEMENT, POINT, CHANNEL, DAY, START, END, VALUE, STATUS)


def has_period_rows(file: str, content: bytes) -> bool:
    return are_period_rows(read_sheets(file, content))


def are_period_rows(sheets: Sequence[Sheet]) -> bool:
    telling = Headings([POINT, DAY, START])
    return any(telling.score(sheet.lines) == len(telling.columns) for sheet in sheets)


def put_period_rows(file: str, content: bytes, half_hours: HalfHours) -> Sequence[Fault]:
    """Returns the warnings."""
    table = scan_table(file, content, COLUMNS)
    for row in table.having(*COLUMNS):
        _check(row, table)
    table.warn_of_each(POINT, table.where(is_short_point_code, POINT), SHORT_POINT_CODE)
    days: dict[tuple[Channel, date], list[tuple[int, Reading]]] = {}
    for row in table.checked():
        channel = Channel(row[POINT], row[CHANNEL] or "", row[ELEMENT])
        indexes, value = range(row[START], row[END]), row[VALUE]
        share = None if value is None else value / len(indexes)
        reading = Reading(share, file, row.line, row[STATUS])
        days.setdefault((channel, row[DAY]), []).extend((index, reading) for index in indexes)
    for (channel, day), readings in days.items():
        if _has_repeated_hour(readings):
            readings = _with_copies_added(readings)
            cause = f"{channel} has 02:00-03:00 twice on {day}, as at a clock change: added up."
            table.warnings.append(Fault(file, dict(readings)[REPEATED_HOUR[0]].line, cause))
        for index, reading in readings:
            half_hours.put(channel, day, index, reading)
    return table.warnings


def _check(row: Row, table: Table) -> None:
    if not row[START] < row[END] <= row[START] // 2 * 2 + 2:
        table.refuse(row, END, "a period is a half-hour or a clock hour. Correct start or end.")
    if row[ELEMENT] in WITH_CHANNELS and not row[CHANNEL]:
        table.refuse(row, CHANNEL, "the cell is empty. Write the channel, such as 01.")
    if row[ELEMENT] not in WITH_CHANNELS and row[CHANNEL]:
        table.refuse(row, CHANNEL, f"a {row[ELEMENT]} has no channels. Leave the cell empty.")
    if row[ELEMENT] == "peretok" and not re.fullmatch("[^>]+>[^>]+", row[POINT]):
        table.refuse(row, POINT, "a peretok runs between two codes. Write them as from>to.")


def _has_repeated_hour(readings: Sequence[tuple[int, Reading]]) -> bool:
    indexes = sorted(index for index, reading in readings if reading.kwh is not None)
    is_all_filled = len(indexes) == len(readings)
    return is_all_filled and indexes == sorted([*range(DAY_HALF_HOURS), *REPEATED_HOUR])


def _with_copies_added(readings: Sequence[tuple[int, Reading]]) -> list[tuple[int, Reading]]:
    """Both copies get the sum, and so count once, with the status of either."""
    sums = {i: sum(r.kwh or 0 for index, r in readings if index == i) for i in REPEATED_HOUR}
    return [
        (index, reading._replace(kwh=Decimal(sums[index])) if index in sums else reading)
        for index, reading in readings
    ]
