"""Load control in the warehouse. The unit of work is one day of the market."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from importlib.metadata import version

from gridsettle.schemas.load_control import CLOCK_DRIFT, Command, Load, Plan, PowerReading
from gridsettle.schemas.settings import Settings
from gridsettle.store.rule_versions import RuleVersion
from gridsettle.store.warehouse import Row, Warehouse, utc

# How far before a day a reading can still stand in for a missing one.
LOOK_BACK = timedelta(hours=1)
NOTES_SHOWN = 20


@dataclass(frozen=True)
class ControlDay:
    start: datetime
    readings: Sequence[PowerReading]
    plans: Sequence[Plan]
    commands: Sequence[Command]
    loads: Sequence[Load]


def stale_days(warehouse: Warehouse, settings: Settings) -> dict[date, str | None]:
    """Each with its new digest, or with none if it no longer has readings."""
    built: dict[date, str] = dict(warehouse.rows("select day, digest from control.days"))
    wanted = _digests(warehouse, settings)
    days = sorted(built.keys() | wanted.keys())
    return {day: wanted.get(day) for day in days if built.get(day) != wanted.get(day)}


def _digests(warehouse: Warehouse, settings: Settings) -> dict[date, str]:
    zone, files = settings.market.zone, defaultdict(set)

    def touch(table: str, start: str, reach: str, shift: timedelta = timedelta()) -> set[date]:
        # Every zone's midnight falls on a quarter of an hour.
        rows = warehouse.rows(
            f"""select distinct message_id, time_bucket(interval 15 minute, {start} + $shift),
            time_bucket(interval 15 minute, {reach} + $shift)
            from ledger.control_{table} semi join ledger.messages using (message_id)""",
            {"shift": shift},
        )
        for message_id, *moments in rows:
            for moment in moments:
                files[moment.astimezone(zone).date()].add(message_id)
        return {first.astimezone(zone).date() for _, first, _ in rows}

    look_back = f"time + to_seconds({LOOK_BACK.seconds})"
    shift = CLOCK_DRIFT - settings.load_control.rules.stamp_delay
    if not (days := touch("readings", "time", look_back, shift)):
        return {}
    touch("plans", "time", "time")
    touch("commands", "time", "time + to_minutes(minutes)")
    loads = warehouse.value("select max(message_id) from ledger.control_loads")
    common = (version("gridsettle"), settings.load_control.model_dump_json(), str(zone), loads)
    return {
        day: hashlib.sha256(repr((common, sorted(files[day]))).encode()).hexdigest() for day in days
    }


def control_day(warehouse: Warehouse, day: date, settings: Settings) -> ControlDay:
    """Of two files that state the same thing, the later counts."""
    zone = settings.market.zone
    start, end = (utc(datetime.combine(day + timedelta(n), time(), zone)) for n in (0, 1))

    def latest(table: str, fields: Sequence[str], key: str, where: str, *span: object) -> list[Row]:
        # An empty cell never displaces a reading.
        first = "power_kw is null, " if table == "readings" else ""
        rows = warehouse.rows(
            f"""select {", ".join(fields)} from ledger.control_{table}
            join (select message_id, file from ledger.messages) using (message_id) where {where}
            qualify rank() over (partition by {key} order by {first}message_id desc) = 1
            order by message_id, line""",
            span,
        )
        return [tuple(utc(c) if isinstance(c, datetime) else c for c in row) for row in rows]

    within, shift = "time >= ? and time < ?", settings.load_control.rules.stamp_delay - CLOCK_DRIFT
    read_span = (start + shift - LOOK_BACK, end + shift)
    slot = f"member_id, time_bucket(interval 1 minute, time + to_seconds({CLOCK_DRIFT.seconds}))"
    readings = latest("readings", PowerReading._fields, slot, within, *read_span)
    plans = latest("plans", Plan._fields, "group_id, member_id, time", within, start, end)
    commands = latest(
        "commands", Command._fields, "member_id, time", within, start - timedelta(1), end
    )
    return ControlDay(
        start,
        list(map(PowerReading._make, readings)),
        list(map(Plan._make, plans)),
        [
            command
            for command in map(Command._make, commands)
            if command.time + timedelta(minutes=command.minutes) > start
        ],
        list(map(Load._make, latest("loads", Load._fields, "group_id", "true"))),
    )


def replace_day(
    warehouse: Warehouse, day: date, digest: str | None, rows: Sequence[Row], notes: Sequence[str]
) -> None:
    with warehouse.transaction():
        for table in ("days", "decisions"):
            warehouse.execute(f"delete from control.{table} where day = ?", [day])
        if digest:
            warehouse.insert("control.days", [(day, digest, list(notes))])
            warehouse.insert("control.decisions", rows)


def caveats(warehouse: Warehouse, first: date, last: date) -> list[str]:
    settings = RuleVersion.current(warehouse.home).rules.settings
    if stale := [day for day in stale_days(warehouse, settings) if first <= day <= last]:
        return [
            f"Inputs have changed for {len(stale)} day(s) from {stale[0]}, so they are stale. "
            f"Run `gridsettle run --day {stale[0]}`."
        ]
    sql = "select notes from control.days where day between ? and ? order by day"
    notes = [note for (own,) in warehouse.rows(sql, [first, last]) for note in own]
    unshown = len(notes) - NOTES_SHOWN
    return notes[:NOTES_SHOWN] + ([f"And {unshown} more such notes."] if unshown > 0 else [])
