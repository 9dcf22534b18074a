"""Load control in a home: each day of the market is read, decided and written."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime, time, timedelta
from typing import TYPE_CHECKING

from gridsettle.build.planning import Build
from gridsettle.build.targets import Grain, Input, Key, Summary, Target
from gridsettle.schemas.load_control import (
    CLOCK_DRIFT,
    Command,
    ControlDay,
    Load,
    Plan,
    PowerReading,
)
from gridsettle.services.load_control.event_limits import LIMITS_BY_DAY, with_event_limits
from gridsettle.services.load_control.polled_power import polled_days, with_polled_power
from gridsettle.store.warehouse import Row, Warehouse, utc

if TYPE_CHECKING:
    from gridsettle.schemas.rules import Rules
    from gridsettle.schemas.settings import Settings

# How far before a day a reading can still stand in for a missing one.
LOOK_BACK = timedelta(hours=1)
FILE = "(sha256, file, received_at, feeds.timezone)"
FILES = "ledger.feed_files join ledger.feeds using (message_id)"


def control_day(warehouse: Warehouse, day: date, settings: "Settings") -> ControlDay:
    """Return a day's inputs. Of two files that state the same thing, the later counts."""
    zone = settings.market.zone
    start, end = (utc(datetime.combine(day + timedelta(n), time(), zone)) for n in (0, 1))

    def latest(table: str, fields: Sequence[str], key: str, where: str, *span: object) -> list[Row]:
        # An empty cell never displaces a reading.
        first = "power_kw is null, " if table == "readings" else ""
        rows = warehouse.rows(
            f"""select {", ".join(fields)} from ledger.control_{table}
            join (select message_id, file, precedence from ledger.feed_files) using (message_id)
            where {where}
            qualify rank() over (partition by {key} order by {first}precedence desc) = 1
            order by precedence, line""",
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
    stated, rules = list(map(PowerReading._make, readings)), settings.load_control.rules
    return ControlDay(
        start,
        with_polled_power(warehouse, stated, rules, start - LOOK_BACK, end),
        with_event_limits(warehouse, map(Plan._make, plans), rules, start),
        [
            command
            for command in map(Command._make, commands)
            if command.time + timedelta(minutes=command.minutes) > start
        ],
        list(map(Load._make, latest("loads", Load._fields, "group_id", "true"))),
    )


def _decide_days(build: Build, keys: Sequence[Key]) -> Mapping[Key, Summary]:
    from gridsettle.models.load_control.deciding import decide_day
    from gridsettle.reports.load_control.tables import decision_row

    warehouse, settings, decided = build.warehouse, build.rules.settings, {}
    for key in keys:
        groups, faults = decide_day(control_day(warehouse, key.day, settings), settings)
        rows = [
            (key.day, group_id, each.start, *decision_row(each, settings.market.zone)[:-2])
            for group_id, decisions in groups.items()
            for each in decisions
        ]
        warehouse.insert("control.days", [(key.day, list(map(str, faults)))])
        warehouse.insert("control.decisions", rows)
        decided[key] = {"decisions": len(rows), "notes": len(faults)}
    return decided


def _files_by_day(table: str, *moments: str) -> str:
    """Return SQL for the files that have a row at one of these moments of each day."""
    return f"""
        select distinct '', timezone(market.timezone, timezone('UTC', moment))::date, {FILE}
        from (
            -- Zones are slow to convert, and every zone's midnight falls on a quarter-hour.
            select distinct message_id,
                time_bucket(interval 15 minute, unnest([{", ".join(moments)}])) as moment
            from ledger.control_{table}
        ) join ({FILES}) using (message_id) cross join rules.market"""


def _readings(rules: "Rules", *delays: timedelta) -> str:
    shift = CLOCK_DRIFT - rules.settings.load_control.rules.stamp_delay
    moments = (f"time + to_seconds({(shift + delay).total_seconds()})" for delay in delays)
    return _files_by_day("readings", *moments)


CONTROL = Target(
    "control",
    "Shed, hold or restore, for each interval of each day that has readings.",
    Grain.DAY,
    keys=lambda rules: " union ".join(
        f"select owner, day from ({days}) as days (owner, day, fact)"
        for days in (_readings(rules, timedelta()), polled_days(timedelta()))
    ),
    inputs=[
        Input(
            "readings",
            lambda rules: _readings(rules, timedelta(), LOOK_BACK),
            ["ledger/control_readings"],
        ),
        Input("polls", polled_days(timedelta(), LOOK_BACK), ["ledger/polls"]),
        Input("event limits", LIMITS_BY_DAY, ["ledger/event_limits"]),
        Input("plans", _files_by_day("plans", "time"), ["ledger/control_plans"]),
        Input(
            "commands",
            _files_by_day("commands", "time", "time + to_minutes(minutes)"),
            ["ledger/control_commands"],
        ),
        Input(
            "loads",
            f"select owner, keys.day, {FILE} from keys, ({FILES}) where kind = 'control_loads'",
            ["ledger/control_loads"],
        ),
        Input.of_settings(
            lambda rules: (
                rules.settings.load_control.model_dump_json(),
                rules.settings.market.timezone,
            )
        ),
    ],
    build=_decide_days,
    tables={"control.days": "day", "control.decisions": "day"},
    code=[
        "gridsettle.schemas.load_control",
        "gridsettle.reports.load_control.tables",
        "gridsettle.services.load_control.event_limits",
        "gridsettle.services.load_control.polled_power",
    ],
    service="load_control",
    asset="control_decisions",
    asset_grain=None,
)

TARGETS = [CONTROL]
