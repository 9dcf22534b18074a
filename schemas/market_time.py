"""Moscow time, months, and the three daily deadlines."""

from calendar import monthrange
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta, timezone

from gridsettle.schemas.messages import Kind

MOSCOW = timezone(timedelta(hours=3), "MSK")

# The service began in 2019.
FIRST_DAY = date(2019, 1, 1)

# Calendar days after the delivery day, and the time of day.
DEADLINES = {
    Kind.AVAILABILITY: (-1, time(8, 30)),
    Kind.EVENT: (-1, time(18, 0)),
    Kind.METERING: (1, time(12, 0)),
}


def due_at(kind: Kind, day: date) -> datetime | None:
    """When the message for a delivery day is due. Class 80040 has no deadline."""
    if kind not in DEADLINES:
        return None
    days_after, time_of_day = DEADLINES[kind]
    return datetime.combine(day + timedelta(days_after), time_of_day, MOSCOW)


def is_past_due(kind: Kind, day: date, received_at: datetime) -> bool:
    """The whole of the deadline's own second is on time."""
    deadline = due_at(kind, day)
    return deadline is not None and received_at.replace(microsecond=0) > deadline


def first_open_day(now: datetime) -> date:
    """Return the earliest day whose metering is not overdue."""
    yesterday = moscow_day(now) - timedelta(1)
    return yesterday + timedelta(is_past_due(Kind.METERING, yesterday, now))


def moscow_text(moment: datetime) -> str:
    return f"{moment.astimezone(MOSCOW):%Y-%m-%d %H:%M:%S}"


def moscow_day(moment: datetime) -> date:
    return moment.astimezone(MOSCOW).date()


def month_start(day: date) -> date:
    return day.replace(day=1)


def month_end(day: date) -> date:
    return day.replace(day=monthrange(day.year, day.month)[1])


def days_between(first: date, last: date) -> Iterator[date]:
    """Both ends included."""
    return (first + timedelta(offset) for offset in range((last - first).days + 1))


def months_between(first: date, last: date) -> list[date]:
    """The first day of every month that the span touches."""
    return [day for day in days_between(month_start(first), last) if day.day == 1]
