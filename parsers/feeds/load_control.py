"""Load control's tables as feeds. In a home, readings and plans must have their times."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from gridsettle.parsers.feeds.sheets import Reading, named_columns, row_dates
from gridsettle.parsers.load_control import tables
from gridsettle.parsers.tables import Column, Sheet, scan_sheet
from gridsettle.schemas.feeds import Feed, FeedKind
from gridsettle.schemas.load_control import overlaps
from gridsettle.schemas.rounding import round_half_away

STORED_PLACES = 9
# Beside those of other feeds, these help to settle a table's delimiter.
HEADINGS = (tables.POWER, tables.TOLERANCE, tables.COMMANDED, tables.LOAD_ID, *tables.VOLUMES)


@dataclass(frozen=True)
class ControlTable:
    kind: FeedKind
    columns: tables.Columns
    telling: Sequence[Column[Any]]  # any one of these headings tells the table
    records: tables.Reader[Any]

    def fits(self, sheet: Sheet) -> bool:
        named, _ = named_columns(sheet, self.columns)
        is_command = tables.MINUTES in named or self.kind is not FeedKind.CONTROL_COMMANDS
        return is_command and not named.isdisjoint(self.telling)

    def read(self, sheet: Sheet, reading: Reading) -> Feed:
        wanted = [tables.TIME if each is tables.ANY_TIME else each for each in self.columns]
        table = scan_sheet(sheet, wanted)
        records = self.records(table, tables.Clock(reading.zone))
        if self.kind is FeedKind.CONTROL_COMMANDS:
            # Not refused, as files that a home has accepted must stay so when it is rebuilt.
            table.warnings += overlaps(records)
        reading.note(table)
        if not records and not table.faults:
            reading.report.add("table-empty", None, columns=self.telling[0].name)
        rows = [tuple(map(_stored, record[1:])) for record in records]
        stored = {self.kind.value: rows, **row_dates(table)}
        return Feed(self.kind, reading.leave_market(), tables=stored)


def _stored(cell: object) -> object:
    return round_half_away(cell, STORED_PLACES) if isinstance(cell, Decimal) else cell


# Loads have a power too, so they stand before readings.
TABLES = (
    ControlTable(FeedKind.CONTROL_LOADS, tables.LOADS, [tables.LOAD_ID], tables.loads),
    ControlTable(
        FeedKind.CONTROL_PLANS, tables.PLANS, [tables.TOLERANCE, *tables.VOLUMES], tables.plans
    ),
    ControlTable(FeedKind.CONTROL_COMMANDS, tables.COMMANDS, [tables.COMMANDED], tables.commands),
    ControlTable(FeedKind.CONTROL_READINGS, tables.READINGS, [tables.POWER], tables.readings),
)
