"""Writes each aggregator's 80020 message once a day is complete, and names a day that is not."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path

from gridsettle.ledger.replay import catch_up
from gridsettle.ledger.rule_versions import RuleVersion
from gridsettle.mail import outbox, outbox_register
from gridsettle.parsers.conversion.addressing import Addressing
from gridsettle.parsers.conversion.half_hours import whole_kwh
from gridsettle.parsers.messages.writing import HALF_HOURS, PointValues, write_metering
from gridsettle.reports import letters
from gridsettle.schemas.journal import Arrival
from gridsettle.schemas.market_time import MOSCOW, due_at, moscow_day
from gridsettle.schemas.messages import Kind
from gridsettle.schemas.polling import CHANNELS
from gridsettle.schemas.registry import Aggregator, days_of, in_force
from gridsettle.store.archive import sha256_of
from gridsettle.store.warehouse import Warehouse

CURSOR = "metering"
POINTS_PER_QUERY = 500
# This close to the deadline, no meter is waited for.
LAST_CHANCE = timedelta(hours=1)
OURS = """(select * from ledger.all_messages
    where kind = '80020'
        and sha256 in (select sha256 from ledger.arrivals where route = 'issued'))"""


@dataclass(frozen=True)
class IncompleteDay:
    """A day of which some of an aggregator's polled points lack half-hours."""

    aggregator_id: str
    day: date
    missing: Mapping[str, int]  # how many half-hours, by point


class DailyMessages:
    """Follows the ledger's new rows under one version of the rules."""

    def __init__(self, version: RuleVersion) -> None:
        self._version, self._rules = version, version.rules
        registry = self._rules.registry
        polled = {m.point_code for m in registry.polled_meters if not m.protocol.is_modbus}
        self._meters = sorted(
            (m for m in registry.meters if m.point_code in polled and m.channel in CHANNELS),
            key=lambda meter: meter.point_code,
        )
        self._point_names = Addressing(registry).point_names()
        self._seen_poll_id = 0
        self._open_days: set[date] = set()
        self._yesterday: date | None = None

    def write(
        self, warehouse: Warehouse, now: datetime, awaited: Collection[str] = ()
    ) -> tuple[list[Path], list[IncompleteDay]]:
        """Return the messages that are new in the outbox, and the days newly named incomplete.

        `awaited` are the points whose first session is still to end.
        """
        today = moscow_day(now)
        self._open_days |= self._days_with_new_rows(warehouse)
        if self._yesterday != today - timedelta(1):
            self._yesterday = today - timedelta(1)
            self._open_days.add(self._yesterday)
        incomplete: list[IncompleteDay] = []
        if days := sorted(day for day in self._open_days if day < today):
            without_profile, catching_up = _last_answers(warehouse)
            coming = {*awaited, *catching_up}
            sql = "select point_code, min(day) from ledger.profile_rows group by point_code"
            first_days = warehouse.rows(sql)
            for day in days:
                not_yet_there = {point for point, first_day in first_days if first_day > day}
                gaps = self._gaps(warehouse, day, without_profile | not_yet_there)
                waiting = [each for each in gaps if self._can_wait(each, coming, now)]
                for each in gaps:
                    if each not in waiting:
                        self._write_day(warehouse, each, now)
                        incomplete += [each] if each.missing and day == self._yesterday else []
                if not waiting:
                    self._open_days.discard(day)
            catch_up(warehouse, self._version)
        return _post_messages(warehouse, now), self._remind(warehouse, incomplete, now)

    def _aggregator(self, aggregator_id: str, day: date) -> Aggregator:
        aggregator = self._rules.registry.aggregator_on(aggregator_id, day)
        assert aggregator
        return aggregator

    def _channels_on(self, day: date) -> dict[str, dict[str, list[str]]]:
        """Return, for each aggregator, the channels that each polled point owes it on a day."""
        registry = self._rules.registry
        channels: dict[str, dict[str, list[str]]] = {}
        for meter in self._meters:
            rows = registry.rows_by_device[meter.device_id]
            # The days before a device's first row are the history of its first baselines.
            first = min(rows, key=days_of)
            owners = [
                row
                for row in rows
                if in_force(row, day) or (row is first and day < days_of(row)[0])
            ]
            for row in owners if in_force(meter, day) else ():
                points = channels.setdefault(registry.owner_of_device(row), {})
                points.setdefault(meter.point_code, []).append(meter.channel)
        return channels

    def _days_with_new_rows(self, warehouse: Warehouse) -> set[date]:
        """Return the days that have rows which no message of ours has taken in."""
        points = [meter.point_code for meter in self._meters]
        rows = warehouse.rows(
            f"""select distinct day from (
                select day, point_code, max(poll_id) as poll_id from ledger.profile_rows
                where poll_id > ? and point_code in (select unnest(?::text[])) group by all
            ) as polled anti join (
                select day, point_code, message_id from ledger.channel_days
                where message_id > ? and message_id in (select message_id from {OURS})
            ) as sent on (polled.day, polled.point_code) = (sent.day, sent.point_code)
                and sent.message_id > polled.poll_id""",
            [self._seen_poll_id, points, self._seen_poll_id],
        )
        self._seen_poll_id = warehouse.value("select position from ledger.cursor")
        return {day for (day,) in rows}

    def _gaps(
        self, warehouse: Warehouse, day: date, not_owed: Collection[str]
    ) -> list[IncompleteDay]:
        """Return what each aggregator lacks of the day, which may be nothing."""
        counts = ", ".join(f"count(kwh_{channel})" for channel in CHANNELS)
        sql = f"select point_code, {counts} from ledger.polled_half_hours where day = ? group by 1"
        known = {p: dict(zip(CHANNELS, own, strict=True)) for p, *own in warehouse.rows(sql, [day])}
        found = []
        for aggregator_id, points in self._channels_on(day).items():
            lacking = {
                point: len(HALF_HOURS) - min(known.get(point, {}).get(c, 0) for c in channels)
                for point, channels in points.items()
                if point not in not_owed
            }
            found.append(IncompleteDay(aggregator_id, day, {p: n for p, n in lacking.items() if n}))
        return found

    def _can_wait(self, gaps: IncompleteDay, coming: set[str], now: datetime) -> bool:
        """Tell whether the missing points may still come, without making the others late."""
        clock, deadline = self._rules.settings.polling.incomplete_at, _deadline(gaps.day)
        if now < datetime.combine(gaps.day + timedelta(1), clock, MOSCOW):
            return bool(gaps.missing)
        return not (coming.isdisjoint(gaps.missing) or deadline - LAST_CHANCE <= now <= deadline)

    def _write_day(self, warehouse: Warehouse, gaps: IncompleteDay, now: datetime) -> None:
        """Journal a message with the complete points, unless our last one says just that."""
        sender, day, home = gaps.aggregator_id, gaps.day, warehouse.home
        complete = [point for point in self._channels_on(day)[sender] if point not in gaps.missing]
        points = list(_point_values(warehouse, day, complete, self._point_names))
        if not points:
            return

        def message(number: int, created_at: datetime) -> bytes:
            return write_metering(
                sender_inn=sender,
                sender_name=self._aggregator(sender, day).name,
                day=day,
                number=number,
                created_at=created_at,
                points=points,
            )

        where = "where kind = '80020' and sender = ? and day = ? order by number desc limit 1"
        last = warehouse.rows(
            f"select sha256, number, received_at from {OURS} {where}", [sender, day]
        )
        if any(sha256_of(message(number, at)) == sha256 for sha256, number, at in last):
            return
        sql = f"select number from (from ledger.all_messages where not is_rejected) {where}"
        number = 1 + max((number for (number,) in warehouse.rows(sql, [sender, day])), default=0)
        name, sha256 = (
            f"80020_{sender}_{day:%Y%m%d}_{number}.xml",
            home.archive.put(message(number, now)),
        )
        arrival = Arrival(
            sha256=sha256, file=name, origin=name, received_at=now, route="issued", recorded_at=now
        )
        home.journal.append([arrival])

    def _remind(
        self, warehouse: Warehouse, days: Sequence[IncompleteDay], now: datetime
    ) -> list[IncompleteDay]:
        """Post a reminder for each day that has had none, and return those days."""
        reminders = {}
        for each in days:
            deadline, language = _deadline(each.day), self._rules.settings.daily.language
            key = f"reminder_incomplete_{each.aggregator_id}_{each.day:%Y%m%d}"
            to = self._aggregator(each.aggregator_id, moscow_day(now)).email
            subject, text = letters.incomplete_day(language, each.day, each.missing, deadline)
            reminders[key] = outbox.Letter(key, "reminder", to, subject, text, {}, deadline)
        if not reminders:
            return []
        posted = {letter.key for letter in outbox.post(warehouse.home, reminders.values(), now)}
        return [each for key, each in zip(reminders, days, strict=True) if key in posted]


def _deadline(day: date) -> datetime:
    deadline = due_at(Kind.METERING, day)
    assert deadline
    return deadline


def _last_answers(warehouse: Warehouse) -> tuple[set[str], set[str]]:
    """Return the points whose meters last had no profile, and those that had more of it to give."""
    rows = warehouse.rows(
        """select point_code,
            arg_max(contains(findings, '"no-profile"'), (poll_id, line))
                filter (outcome <> 'failed'),
            arg_max(contains(findings, '"profile-unfinished"') and intervals > 0, (poll_id, line))
        from ledger.polls group by point_code"""
    )
    return {row[0] for row in rows if row[1]}, {row[0] for row in rows if row[2]}


def _point_values(
    warehouse: Warehouse, day: date, points: Sequence[str], names: Mapping[str, str]
) -> Iterator[PointValues]:
    """Yield each point with every channel that has all of the day's half-hours."""
    columns = ["is_flagged", *(f"kwh_{channel}" for channel in CHANNELS)]
    lists = ", ".join(f"list({column} order by half_hour)" for column in columns)
    for start in range(0, len(points), POINTS_PER_QUERY):
        for point_code, flags, *energies in warehouse.rows(
            f"""select point_code, {lists} from ledger.polled_half_hours
            where day = ? and point_code in (select unnest(?::text[])) group by 1 order by 1""",
            [day, points[start : start + POINTS_PER_QUERY]],
        ):
            channels = {
                channel: whole_kwh(values)
                for channel, values in zip(CHANNELS, energies, strict=True)
                if sum(value is not None for value in values) == len(HALF_HOURS)
            }
            statuses = ["1" if is_flagged else None for is_flagged in flags]
            if channels:
                flagged = dict.fromkeys(channels, statuses)
                yield PointValues(point_code, names[point_code], channels, flagged)


def _post_messages(warehouse: Warehouse, now: datetime) -> list[Path]:
    """Put the journalled messages into the outbox, those that a crash kept from it too."""
    home, paths = warehouse.home, []
    sql = f"select message_id, sha256, file from {OURS} where message_id > ? order by message_id"
    messages = warehouse.rows(sql, [outbox_register.cursor(home, CURSOR)])
    for _, sha256, name in messages:
        attachments = {name: home.archive.get(sha256)}
        letter = outbox.Letter(f"metering/{sha256}", "metering", None, name, "", attachments)
        if outbox.post(home, [letter], now):
            paths.append(home.outbox / outbox.safe_name(name))
    if messages:
        outbox_register.move_cursor(home, CURSOR, messages[-1][0])
    return paths
