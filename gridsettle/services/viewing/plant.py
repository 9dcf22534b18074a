"""A plant's day: each polled meter's last contact and gaps, and the advice of load control."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from itertools import groupby

from gridsettle.schemas.findings import Finding, Language, Severity
from gridsettle.schemas.load_control import Decision
from gridsettle.schemas.market_time import MOSCOW, moscow_day
from gridsettle.schemas.rounding import trimmed
from gridsettle.schemas.table import Table
from gridsettle.services.load_control.targets import control_day
from gridsettle.services.viewing.days import SILENCE
from gridsettle.services.viewing.scope import Scope

HALF_HOUR = timedelta(minutes=30)
COLUMNS = ("point_code", "modem_id", "last_contact", "outcome", "power_kw", "gaps", "message")
LATEST_POLLS = """
    select point_code, max(started_at) filter (outcome <> 'failed'),
        arg_max((outcome, power_kw, findings), (started_at, poll_id, line))
    from ledger.polls where point_code is not null and started_at < $day + interval 21 hour
    group by point_code
"""
KNOWN_HALF_HOURS = """
    select point_code, list(half_hour) from ledger.polled_half_hours
    where day = $day and coalesce(kwh_01, kwh_02) is not null group by point_code
"""


def plant_day(scope: Scope) -> date:
    """Return today, or in a home of past data the last day with a poll or a reading of power."""
    scope.must_see_all()
    [(last,)] = scope.rows(
        """select greatest(
            (select max(started_at) from ledger.polls),
            (select max(time) - interval 1 second from ledger.control_readings)
        )"""
    )
    return moscow_day(last if last and last < scope.now() - SILENCE else scope.now())


def meters(scope: Scope, day: date, language: Language) -> Table:
    """Return each polled meter as it stood at the day's end, or now. Those in trouble are first."""
    scope.must_see_all()
    latest = {point: rest for point, *rest in scope.rows(LATEST_POLLS, day=day)}
    known: dict[str, list[int]] = dict(scope.rows(KNOWN_HALF_HOURS, day=day))
    cycles = {
        each.modem_id: timedelta(minutes=each.every_minutes) for each in scope.registry.modems
    }
    since_midnight = scope.now() - datetime.combine(day, time(), MOSCOW)
    rows = []
    for meter in scope.registry.polled_meters:
        contact, (outcome, power_kw, stored) = latest.get(meter.point_code, (None, (None,) * 3))
        findings = (Finding(code, None, facts) for code, facts in json.loads(stored or "[]"))
        told = [each.message(language) for each in findings if each.severity is not Severity.INFO]
        # A half-hour is a gap only once the next call has had the time to fetch it.
        due = range(min((since_midnight - cycles[meter.modem_id]) // HALF_HOUR, 48))
        lacking = set(due).difference(known.get(meter.point_code, ()))
        gaps = "" if meter.register_map else ", ".join(_spans(lacking))  # Modbus keeps no profile
        state = (contact, outcome or "missing", power_kw and trimmed(power_kw))
        rows.append(
            (meter.point_code, meter.modem_id, *state, gaps or None, " ".join(told) or None)
        )
    return Table(COLUMNS, sorted(rows, key=lambda row: (row[3] == "read", not row[5], row[0])))


def latest_periods(scope: Scope, day: date) -> Mapping[str, Sequence[Decision]]:
    """Return the decisions of each group's latest period, from all the readings so far."""
    scope.must_see_all()

    def decided() -> dict[str, list[Decision]]:
        from gridsettle.models.load_control.deciding import steer_day

        settings = scope.snapshot.version.settings.on(day)
        groups = steer_day(control_day(scope.warehouse, day, settings), settings).decisions
        return {
            group_id: [each for each in own if each.period == own[-1].period]
            for group_id, own in sorted(groups.items())
            if own
        }

    return scope.remembered(("periods", day), decided)


def _spans(half_hours: Iterable[int]) -> Iterator[str]:
    """Yield runs of half-hours by the clock: 16, 17 and 18 are 08:00–09:30."""
    for _, run in groupby(enumerate(sorted(half_hours)), lambda pair: pair[1] - pair[0]):
        numbers = [number for _, number in run]
        yield "–".join(f"{n // 2:02}:{n % 2 * 30:02}" for n in (numbers[0], numbers[-1] + 1))
