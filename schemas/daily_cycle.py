"""What the operator has to do every calendar day, and when."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from gridsettle.schemas.market_time import DEADLINES, MOSCOW, moscow_day
from gridsettle.schemas.messages import Kind
from gridsettle.schemas.settings import Settings


@dataclass(frozen=True, slots=True)
class ScheduledJob:
    """A job that runs once every calendar day, for one delivery day."""

    name: str
    at: time  # Moscow time
    days_after: int  # calendar days after the delivery day that it serves
    is_day_by_day: bool = False  # a day rests on the one before, and is of no use after its notice

    def day_served_on(self, calendar_day: date) -> date:
        return calendar_day - timedelta(self.days_after)

    def last_day_due(self, now: datetime) -> date:
        """Return the delivery day of its latest tick."""
        has_ticked = now.astimezone(MOSCOW).time() >= self.at
        return self.day_served_on(moscow_day(now) - timedelta(0 if has_ticked else 1))


def scheduled_jobs(settings: Settings) -> list[ScheduledJob]:
    """Return the jobs of a day, at the times that the settings give them."""
    lead = timedelta(minutes=settings.daily.remind_minutes_before)
    return [
        _before_deadline("remind_availability", Kind.AVAILABILITY, lead),
        _before_deadline("close_availability", Kind.AVAILABILITY),
        ScheduledJob("write_bids", settings.balancing.bid_at, 0),
        _before_deadline("remind_metering", Kind.METERING, lead),
        _before_deadline("close_metering", Kind.METERING),
        ScheduledJob("clear_market", settings.clearing.clear_at, -1, is_day_by_day=True),
        ScheduledJob("send_notices", settings.daily.notice_at, DEADLINES[Kind.EVENT][0]),
        _before_deadline("close_notices", Kind.EVENT),
    ]


def _before_deadline(name: str, kind: Kind, lead: timedelta = timedelta()) -> ScheduledJob:
    days_after, deadline = DEADLINES[kind]
    return ScheduledJob(name, (datetime.combine(date.max, deadline) - lead).time(), days_after)
