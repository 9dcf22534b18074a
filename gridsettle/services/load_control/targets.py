"""Load control in a home: each day of the market is read, decided and written."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, date, datetime, time, timedelta
from typing import TYPE_CHECKING

from gridsettle.build.planning import Build
from gridsettle.build.targets import Grain, Input, Key, Summary, Target
from gridsettle.schemas.load_control import (
    CLOCK_DRIFT,
    Command,
    ControlDay,
    Decision,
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
# A group's latest table is its whole list.
LOADS = """(
    select *, coalesce(start_date, '0001-01-01') as since, coalesce(end_date, '9999-12-31') as until
    from ledger.control_loads
    join (select message_id, file, precedence from ledger.feed_files) using (message_id)
    left join ledger.row_dates using (message_id, line)
    qualify rank() over (partition by group_id order by precedence desc) = 1
)"""


def control_day(warehouse: Warehouse, day: date, settings: "Settings") -> ControlDay:
    """Return a day's inputs. Of two files that state the same thing, the later counts."""
    settings, zone = settings.on(day), settings.market.zone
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
        _loads(warehouse, day),
    )


def _loads(warehouse: Warehouse, day: date) -> list[Load]:
    sql = f"""select {", ".join(Load._fields)} from {LOADS}
        where ? between since and until order by precedence, line"""
    return list(map(Load._make, warehouse.rows(sql, [day])))


def _decide_days(build: Build, keys: Sequence[Key]) -> Mapping[Key, Summary]:
    from gridsettle.models.load_control.deciding import steer_day
    from gridsettle.reports.load_control.tables import decision_row, delivery_row

    warehouse, decided = build.warehouse, {}
    for key in keys:
        settings = build.rules.settings.on(key.day)
        groups, delivered, faults = steer_day(control_day(warehouse, key.day, settings), settings)
        rows = [
            (key.day, group_id, each.start, *decision_row(each, settings.market.zone)[:-2])
            for group_id, decisions in groups.items()
            for each in decisions
        ]
        warehouse.insert("control.days", [(key.day, list(map(str, faults)))])
        warehouse.insert("control.decisions", rows)
        for group_id, decisions in groups.items():
            own = [delivery_row(each, UTC) for each in delivered[group_id]]
            warehouse.insert("control.deliveries", [(key.day, group_id, *row) for row in own])
            periods = [(key.day, group_id, *row) for row in _period_rows(decisions)]
            warehouse.insert("control.periods", periods)
        decided[key] = {"decisions": len(rows), "notes": len(faults)}
    return decided


def _period_rows(decisions: Sequence[Decision]) -> Iterator[Row]:
    from gridsettle.models.load_control.deviation import deviation_kwh
    from gridsettle.reports.load_control.tables import rounded

    for last in decisions:
        if (deviation := deviation_kwh(last)) is not None:
            plan, correction = last.terms.plan_kwh, last.terms.correction_kwh
            figures = (plan, correction, last.energy_kwh, last.unused_kwh, deviation)
            yield last.start, last.minute, *map(rounded, figures), last.is_estimated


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
    """Return SQL for each day's files of readings. Its own edition says which times are its."""
    selects = []
    for since, until, edition in rules.settings.load_control.editions():
        shift = CLOCK_DRIFT - edition.rules.stamp_delay
        moments = (f"time + to_seconds({(shift + delay).total_seconds()})" for delay in delays)
        selects.append(
            f"""from ({_files_by_day("readings", *moments)}) as files (owner, day, file)
            where day between '{since}' and '{until}'"""
        )
    return " union all ".join(selects)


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
            f"""select owner, day, ({", ".join(Load._fields[2:])})
            from keys join {LOADS} on day between since and until""",
            ["ledger/control_loads"],
        ),
        Input.of_editions(lambda rules: rules.settings.load_control),
        Input("time zone", "select owner, day, timezone from keys, rules.market"),
    ],
    build=_decide_days,
    tables={f"control.{name}": "day" for name in ("days", "decisions", "periods", "deliveries")},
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
