"""Copies one object's messages to a scratch warehouse, and fills in those still to come."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal
from itertools import count, groupby

from gridsettle.parsers.messages import metering_rows
from gridsettle.schemas.market_time import days_between, first_open_day, is_past_due, month_start
from gridsettle.schemas.messages import Kind
from gridsettle.schemas.registry import ContractTerm, in_force
from gridsettle.schemas.rules import Rules
from gridsettle.schemas.working_days import is_working_day
from gridsettle.store.warehouse import Warehouse, utc

# By point and channel, the energy of each hour that is known.
Hours = dict[tuple[str, str], dict[int, Decimal]]

# Each of these is about one message.
OF_MESSAGES = """semi join (
    from ledger.all_messages where list_contains(aggregator_ids, $aggregator) and not is_withdrawn
        and day between $first and $last
) using ({})"""
LATEST_DAYS = """
    select hourly_kwh from ledger.own_readings
    where point_code = ? and channel = ? and day < ? and counts and hourly_kwh is not null
        and day in (select unnest(?::date[]))
    qualify row_number() over (partition by day order by number desc, received_at desc) = 1
    order by day desc limit 10
"""


def copy_ledger(
    source: Warehouse, scratch: Warehouse, rules: Rules, term: ContractTerm, day: date
) -> None:
    """Copy the aggregator's messages that the day can rest on, and of their readings its own."""
    first = month_start(day) - timedelta(rules.settings.demand_response.on(day).reach_days)
    chosen = {"aggregator": term.aggregator_id, "first": first, "last": day}
    points = {"points": sorted({meter.point_code for meter in rules.registry.meters})}
    for table, key, condition, more in (
        ("judgements", "message_id", "true", {}),
        ("waivers", "sha256", "true", {}),
        ("decisions", "sha256", "true", {}),
        ("findings", "message_id", "code = 'day-so-far'", {}),
        ("declarations", "message_id", "true", {}),
        ("notices", "message_id", "true", {}),
        (
            "channel_days",
            "message_id",
            "day >= $first and point_code in (select unnest($points::text[]))",
            points,
        ),
    ):
        sql = f"from ledger.{table} {OF_MESSAGES.format(key)} where {condition}"
        scratch.connection.register(
            "copied", source.connection.sql(sql, params=chosen | more).to_arrow_table()
        )
        scratch.execute(f"insert into ledger.{table} from copied")


def polled_hours(source: Warehouse, rules: Rules, now: datetime) -> dict[date, Hours]:
    """Return the whole, unflagged hours that were polled on the days that are still open."""
    days: dict[date, Hours] = {}
    for day, point_code, channel, hour, kwh in source.rows(
        """select day, point_code, name[5:], half_hour // 2 + 1, round(sum(kwh), 9) from (
            unpivot (
                from ledger.polled_half_hours
                where day >= $first and point_code in (select unnest($points::text[]))
                    and not is_flagged
            ) on kwh_01, kwh_02, kwh_03, kwh_04 into name name value kwh
        ) group by all having count(*) = 2""",
        {"first": first_open_day(now), "points": [m.point_code for m in rules.registry.meters]},
    ):
        days.setdefault(day, {}).setdefault((point_code, channel), {})[hour] = kwh
    return days


def fill_in(
    scratch: Warehouse,
    rules: Rules,
    term: ContractTerm,
    day: date,
    now: datetime,
    polled: Mapping[date, Hours],
) -> list[str]:
    """Add what can still come in time for the day, and return a sentence on each such thing.

    A home with no declaration of the aggregator's is its own. There nothing is late, and every
    day counts as declared.
    """
    first = month_start(day) - timedelta(rules.settings.demand_response.on(day).reach_days)
    days = [
        each for each in days_between(first, day) if is_working_day(each, rules.registry.calendar)
    ]
    sql = "select distinct day from ledger.messages where kind = 'availability' and not is_rejected"
    declared = {each for (each,) in scratch.rows(sql)}
    if not declared:
        scratch.execute("update rules.message_settings set late_counts = true")
    messages, notes = _Messages(scratch, term.aggregator_id, now), []
    for each in days:
        can_come = not is_past_due(Kind.AVAILABILITY, each, now)
        if each not in declared and (can_come or not declared):
            messages.declare_all(rules, each)
            if declared:
                notes.append(
                    f"The availability for {each} is still to come: all is taken as ready."
                )
    for each in days[:-1]:
        if each >= first_open_day(now):
            notes += _expect_metering(scratch, messages, rules, each, days, polled.get(each, {}))
    return notes


class _Messages:
    """Adds messages that count, and that lose to any real one."""

    def __init__(self, scratch: Warehouse, aggregator_id: str, now: datetime) -> None:
        self._scratch, self._sender, self._now, self._ids = (
            scratch,
            aggregator_id,
            now,
            count(-1, -1),
        )

    def add(self, kind: Kind, day: date) -> int:
        message_id = next(self._ids)
        header = (
            message_id,
            str(message_id),
            "",
            kind.value,
            self._sender,
            day,
            -1,
            [self._sender],
        )
        self._scratch.insert(
            "ledger.judgements", [(*header, utc(self._now), None, False, False, True)]
        )
        return message_id

    def declare_all(self, rules: Rules, day: date) -> None:
        registry = rules.registry
        if terms := [term for term in registry.terms if term.covers(day)]:
            message_id = self.add(Kind.AVAILABILITY, day)
            devices = {t.object_id: registry.devices_on(t.object_id, day) for t in terms}
            rows = [
                (message_id, day, name, 0, True, [d.device_id for d in own])
                for name, own in devices.items()
            ]
            self._scratch.insert("ledger.declarations", rows)


def _expect_metering(
    scratch: Warehouse,
    messages: _Messages,
    rules: Rules,
    day: date,
    working_days: Sequence[date],
    polled: Hours,
) -> Iterator[str]:
    """Give each meter without a reading its hours so far, and for the rest its usual load."""
    sql = "select distinct point_code, channel from ledger.own_readings where day = ? and counts"
    awaited = {(m.point_code, m.channel) for m in rules.registry.meters if in_force(m, day)}
    awaited -= set(scratch.rows(sql, [day]))
    if not awaited:
        yield f"The metering of {day} has come, and can be corrected until 12:00 on the day after."
        return
    so_far, rows, unmetered = _hours_so_far(scratch, day), [], set[int]()
    message_id = messages.add(Kind.METERING, day)
    for channel in sorted(awaited):
        earlier = [kwh for (kwh,) in scratch.rows(LATEST_DAYS, [*channel, day, list(working_days)])]
        metered = polled.get(channel, {}) | so_far.get(channel, {})
        unmetered |= set(range(1, 25)) - metered.keys()
        if earlier:
            usual = (round(sum(hours) / len(earlier), 9) for hours in zip(*earlier, strict=True))
            hourly_kwh = [metered.get(hour, kwh) for hour, kwh in enumerate(usual, 1)]
            rows.append((message_id, day, *channel, 0, hourly_kwh, None, None, False))
    scratch.insert("ledger.channel_days", rows)
    if not unmetered:
        yield f"Every hour of {day} has been metered, and its message is still to come."
        return
    yield (
        f"Still to come: the metering of {day}, hours {_runs(sorted(unmetered))}. "
        "Until then, the mean of the working days before stands in."
    )


def _hours_so_far(scratch: Warehouse, day: date) -> Hours:
    """Return the whole hours of the messages that came during the day. A later one corrects."""
    sent = scratch.rows(
        """select sha256 from ledger.all_messages semi join ledger.days_so_far using (message_id)
        where day = ? and not is_rejected order by number, received_at, sha256""",
        [day],
    )
    hours: Hours = {}
    for (sha256,) in sent:
        _, periods = metering_rows(scratch.home.archive.get(sha256))
        by_hour = groupby(
            periods, lambda row: (row.point_code, row.channel or "", int(row.start[:2]) + 1)
        )
        for (point_code, channel, hour), own in by_hour:
            values = [row.value if row.status in (None, "0") else None for row in own]
            if None not in values:
                total = sum((Decimal(value or 0) for value in values), Decimal(0))
                hours.setdefault((point_code, channel), {})[hour] = total
    return hours


def _runs(hours: Sequence[int]) -> str:
    """Return hours such as `3, 21-24`."""
    runs = (
        [hour for _, hour in run] for _, run in groupby(enumerate(hours), lambda p: p[1] - p[0])
    )
    return ", ".join(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs)
