"""The four tables, as records. Each reader adds its faults to the table that it is given."""

from collections.abc import Callable, Sequence
from datetime import date, datetime, tzinfo
from decimal import Decimal
from typing import Any, TypeVar

from gridsettle.parsers.series.zones import meanings
from gridsettle.parsers.tables import Column, Row, Table, columns
from gridsettle.parsers.tables.dated_rows import DATES, dates_by_line, refuse_overlaps
from gridsettle.parsers.tables.limits import LARGEST
from gridsettle.schemas.load_control import (
    DEFAULT_GROUP,
    WHOLE,
    Command,
    Load,
    Plan,
    PowerReading,
)

T = TypeVar("T")
Reader = Callable[[Table, "Clock"], Sequence[T]]

LEAST_MINUTES = {"direct": 1, "scheduled": 15}
DAY_MINUTES = 1440


def volume(name: str, signed: bool = False) -> Column[Decimal]:
    return columns.decimal(name, at_least=-LARGEST if signed else 0, at_most=LARGEST)


TIME = columns.datetime("time", "timestamp", "datetime", zone=None, needs_time=True)
ANY_TIME = TIME.if_present(None)
MEMBER = columns.code("member_id").if_present(WHOLE)
GROUP = columns.code("group_id").or_default(DEFAULT_GROUP)
POWER = volume("power_kw").may_be_empty()
VOLUMES = tuple(
    volume(name, signed=name == "intraday_kwh").if_present(Decimal(0))
    for name in ("plan_kwh", "bilateral_kwh", "day_ahead_kwh", "intraday_kwh")
)
TOLERANCE, LIMIT = volume("tolerance_kwh"), volume("limit_kwh").optional()
CORRECTION = volume("correction_kwh", signed=True).or_default(Decimal(0))
COMMANDED = columns.integer("power_mw", at_least=-99_999, at_most=99_999)
MINUTES = columns.integer("minutes", at_least=1, at_most=DAY_MINUTES)
KIND = columns.choice("kind", of=LEAST_MINUTES).or_default("direct")
LOAD_ID = columns.code("load_id")
RATING = columns.decimal("power_kw", above=0, at_most=LARGEST)
PRIORITY = columns.integer("priority", at_least=0, at_most=LARGEST)
LEAST_ON, LEAST_OFF = (
    columns.integer(
        f"least_{state}_minutes", f"min_{state}_minutes", at_least=0, at_most=LARGEST
    ).or_default(0)
    for state in ("on", "off")
)
STATE = columns.choice("state", of=("on", "off")).or_default("on")

Columns = tuple[Column[Any], ...]
READINGS: Columns = (MEMBER, ANY_TIME, POWER)
PLANS: Columns = (GROUP, MEMBER, ANY_TIME, *VOLUMES, TOLERANCE, LIMIT, CORRECTION)
COMMANDS: Columns = (MEMBER, TIME, MINUTES, COMMANDED, KIND)
LOADS: Columns = (GROUP, LOAD_ID, RATING, PRIORITY, LEAST_ON, LEAST_OFF, STATE, *DATES)


class Clock:
    """Local times to UTC. In the hour that repeats, a member's time follows its row before."""

    def __init__(self, zone: tzinfo) -> None:
        self._zone = zone
        self._latest: dict[str, datetime] = {}

    def timed(self, table: Table, rows: Sequence[Row]) -> list[tuple[Row, datetime | None]]:
        found: list[tuple[Row, datetime | None]] = []
        for row in rows:
            if (stamp := row[ANY_TIME]) is None:
                found.append((row, None))
                continue
            meant, latest = meanings(stamp, self._zone), self._latest.get(row[MEMBER])
            if len(meant) == 2 and latest and meant[0] - latest <= meant[1] - meant[0]:
                meant = tuple(each for each in meant if each > latest)[:1] or meant
            if len(meant) == 1:
                self._latest[row[MEMBER]] = meant[0]
                found.append((row, meant[0]))
            else:
                what = "repeated" if meant else "skipped"
                table.refuse(row, TIME, f"the clocks {what} this time. Add its offset, as +02:00.")
        return found


def readings(table: Table, clock: Clock) -> list[PowerReading]:
    return [
        PowerReading(table.file, row.line, row[MEMBER], time, row[POWER])
        for row, time in clock.timed(table, table.having(*READINGS))
    ]


def with_blank_lines(table: Table, found: Sequence[PowerReading]) -> list[PowerReading]:
    """In a lone column an empty cell is a blank line, which the table reader passes over."""
    if list(table.columns) != [POWER] or not found:
        return list(found)
    by_line = {reading.line: reading for reading in found}
    return [
        by_line.get(line) or PowerReading(table.file, line, WHOLE, None, None)
        for line in range(found[0].line, found[-1].line + 1)
    ]


def plans(table: Table, clock: Clock) -> list[Plan]:
    whole, parts = VOLUMES[0] in table.columns, any(v in table.columns for v in VOLUMES[1:])
    if table.rows and whole == parts:
        cause = "give either plan_kwh, or its parts: bilateral_kwh, day_ahead_kwh, intraday_kwh."
        table.refuse(table.rows[0], None, cause)
    found: dict[object, Plan] = {}
    for row, time in clock.timed(table, table.having(*PLANS)):
        plan_kwh, limit = sum((row[each] for each in VOLUMES), Decimal(0)), row[LIMIT]
        if plan_kwh < 0:
            table.refuse(row, VOLUMES[-1], "more is sold than was bought. Correct the volumes.")
        if limit is not None and row[TOLERANCE] > limit:
            cause = f"the tolerance {row[TOLERANCE]} is larger than the limit {limit}. Lower it."
            table.refuse(row, TOLERANCE, cause)
        who = (row[GROUP], row[MEMBER], time)
        plan = Plan(table.file, row.line, *who, plan_kwh, row[TOLERANCE], limit, row[CORRECTION])
        if (first := found.setdefault(who, plan)) is not plan:
            table.refuse(row, None, f"line {first.line} already plans this period. Keep one.")
    return list(found.values())


def commands(table: Table, clock: Clock) -> list[Command]:
    found: dict[object, Command] = {}
    for row, time in clock.timed(table, table.having(*COMMANDS)):
        assert time is not None
        if row[COMMANDED] == 0:
            table.refuse(row, COMMANDED, "a command is 1 MW or more, negative to unload.")
        if row[MINUTES] < (least := LEAST_MINUTES[row[KIND]]):
            table.refuse(row, MINUTES, f"a {row[KIND]} command lasts {least} minutes or more.")
        command = Command(table.file, row.line, row[MEMBER], time, row[MINUTES], row[COMMANDED])
        if (first := found.setdefault((row[MEMBER], time), command)) is not command:
            table.refuse(row, TIME, f"the command on line {first.line} starts then too. Join them.")
    return list(found.values())


def loads(table: Table, _: Clock) -> list[Load]:
    """Return the loads of all dates."""
    refuse_overlaps(table, DATES, LOAD_ID, GROUP)
    return [
        Load(
            *(table.file, row.line, row[GROUP], row[LOAD_ID], row[RATING], row[PRIORITY]),
            *(row[LEAST_ON], row[LEAST_OFF], row[STATE] == "on"),
        )
        for row in table.having(*LOADS)
    ]


def dated_loads(table: Table, clock: Clock) -> list[tuple[Load, tuple[date, date] | None]]:
    """Return each load with its first and last day, if it states either."""
    dates = dates_by_line(table)
    return [(load, dates.get(load.line)) for load in loads(table, clock)]
