"""Gives each reading its interval, counted from an origin that is a period's start."""

from collections import Counter
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta, tzinfo

from gridsettle.schemas.errors import Fault, InputError
from gridsettle.schemas.load_control import CLOCK_DRIFT, ControlRules, Plan, PowerReading


def day_start(moment: datetime, zone: tzinfo) -> datetime:
    return _midnight(moment.replace(tzinfo=UTC).astimezone(zone).date(), zone)


def span_of_days(first: date, last: date, zone: tzinfo) -> tuple[datetime, datetime]:
    """Return when the first day begins and the last one ends. Either may be open."""
    since = datetime.combine(first, time()) if first == date.min else _midnight(first, zone)
    if last == date.max:
        return since, datetime.combine(last, time())
    return since, _midnight(last + timedelta(1), zone)


def _midnight(day: date, zone: tzinfo) -> datetime:
    return datetime.combine(day, time(), zone).astimezone(UTC).replace(tzinfo=None)


def misaligned(plans: Iterable[Plan], rules: ControlRules, zone: tzinfo) -> list[Fault]:
    period = timedelta(minutes=rules.period_minutes)
    cause = f"no period of {rules.period_minutes} minutes starts then. Write a period's start."
    return [
        Fault(plan.file, plan.line, cause, "time")
        for plan in plans
        if plan.time and (plan.time - day_start(plan.time, zone)) % period
    ]


class Intervals:
    def __init__(self, rules: ControlRules, origin: datetime | None) -> None:
        self.rules, self.origin = rules, origin
        self._step = timedelta(minutes=rules.interval_minutes)
        self._counts: Counter[str] = Counter()

    def of(self, reading: PowerReading) -> int:
        """Without a time, a member's readings follow each other."""
        if reading.time is None or self.origin is None:
            self._counts[reading.member_id] += 1
            return self._counts[reading.member_id] - 1
        since = reading.time - self.rules.stamp_delay - self.origin
        interval, rest = divmod(since + CLOCK_DRIFT, self._step)
        if rest > 2 * CLOCK_DRIFT:
            cause = (
                f"this time is off the grid of {self.rules.interval_minutes} minutes. "
                "Correct it, or state the meter's interval."
            )
            raise InputError([Fault(reading.file, reading.line, cause, "time")])
        return interval

    def start_of(self, interval: int) -> datetime | None:
        return self.origin + interval * self._step if self.origin else None
