"""The day's work of the demand-response service: declaring, calling events, and explaining."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING

from gridsettle.api import values
from gridsettle.api.base import HomeBase
from gridsettle.api.failures import explaining_failures
from gridsettle.api.values import Day, Moment, Month, PathLike
from gridsettle.schemas.errors import GridsettleError, OptionError, UsageError
from gridsettle.schemas.table import Table

if TYPE_CHECKING:
    from gridsettle.schemas.findings import Finding
    from gridsettle.services.demand_response.explaining import Explanation


@dataclass(frozen=True)
class EventNotices:
    """The notices that a call or a cancellation issued, or the time until which they are held."""

    notices: Table
    held_until: datetime | None = None

    @property
    def statuses(self) -> set[str]:
        """The statuses of the notices. Only one that is `accepted` binds or cancels."""
        return {row["status"] for row in self.notices.records()}


@dataclass(frozen=True)
class Availability:
    """The message that was written, a row for each of its objects, and what intake would find."""

    path: Path
    objects: Table
    findings: Sequence[Finding]


class DemandResponseMethods(HomeBase):
    """The methods of `Home` behind `availability`, `event` and `explain`."""

    @explaining_failures()
    def explain(self, object_id: str, month: Month, *, as_of: Moment | None = None) -> Explanation:
        """Return the working behind an object's cost, as it stands or as it stood at `as_of`.

        >>> home.explain("770100000101", "2019-07").working.cost
        Decimal('2300.00')
        """
        from gridsettle.services.demand_response.explaining import explain

        then = None if as_of is None else values.as_moment(as_of)
        return explain(self._context, object_id, values.as_month(month), then)

    @explaining_failures()
    def call_event(
        self,
        day: Day,
        start_hour: int,
        *,
        zone: int | None = None,
        objects: str | Iterable[str] = (),
        hold: bool = False,
        by: str | None = None,
    ) -> EventNotices:
        """Issue event notices to the objects that are declared ready. Hour 1 is 00:00-01:00.

        A later call for the day replaces this one; with `zone` or `objects` it changes only those.
        `hold` leaves the notices to the schedule of `serve`.
        """
        from gridsettle.services.demand_response.events.calling import hours_to_call

        delivery, named = values.as_day(day), values.texts(objects)
        if named and zone:
            raise UsageError("Give --zone or --object, not both.")
        if start_hour not in range(1, 25):
            raise OptionError("--start-hour", "It must be from 1 to 24.")
        self._context.announced_rules()
        hours = hours_to_call(self._context, delivery, start_hour, zone, named)
        return self._decide(delivery, hours, values.signer(by), hold)

    @explaining_failures()
    def cancel_event(self, day: Day, *, by: str | None = None) -> EventNotices:
        """Issue notices of no event. After 18:00 on the day before, they cancel nothing."""
        self._context.announced_rules()
        return self._decide(values.as_day(day), {}, values.signer(by), hold=False)

    @explaining_failures()
    def write_availability(
        self,
        day: Day,
        *,
        aggregator: str | None = None,
        not_ready_objects: str | Iterable[str] = (),
        not_ready_devices: str | Iterable[str] = (),
        number: int = 1,
        out: PathLike | None = None,
        force: bool = False,
    ) -> Availability:
        """Write an availability message. All under contract is ready, unless you say it is not.

        >>> home.write_availability("2019-07-16").path.name
        'availability_7701000001_20190716_1.xml'
        """
        from gridsettle.api.outgoing import message_path, write_messages
        from gridsettle.parsers.messages.declaring import declare, the_aggregator
        from gridsettle.parsers.messages.writing import write_availability
        from gridsettle.parsers.paths import InputFile
        from gridsettle.parsers.preflight import forecasts
        from gridsettle.schemas.messages import Kind

        rules, delivery = self._context.announced_rules().rules, values.as_day(day)
        sender = the_aggregator(rules.registry, aggregator).aggregator_id
        not_ready = values.texts(not_ready_objects), values.texts(not_ready_devices)
        objects = declare(rules.registry, sender, delivery, *not_ready)
        content = write_availability(
            aggregator_id=sender, day=delivery, number=number, objects=objects
        )
        path = message_path(values.path_if_any(out), Kind.AVAILABILITY, sender, delivery, number)
        write_messages({path: content}, force)

        rows = [
            (str(path), o.object_id, o.is_ready, len(o.devices), sum(d.is_ready for d in o.devices))
            for o in objects
        ]
        table = Table(("file", "object_id", "ready", "devices", "ready_devices"), rows)
        [forecast] = forecasts(InputFile(path.name, str(path), content), rules, self._context.now())
        return Availability(path, table, forecast.findings)

    def _decide(self, day: date, hours: Mapping[str, int], by: str, hold: bool) -> EventNotices:
        from gridsettle.services.builds import open_build
        from gridsettle.services.demand_response.events import calling, notices

        context = self._context
        scheduled = calling.scheduled_notice_time(context, day)
        if hold and context.now() >= scheduled:
            raise GridsettleError(
                f"The notices for {day} were due at {scheduled:%H:%M}. Omit --hold."
            )
        calling.call_event(context, day, hours, by, hold)
        with open_build(context.home) as build:
            issued = notices.latest_issued(build.warehouse, day)
        if hours and not hold and not calling.are_adjustment_hours_over(context, day):
            context.warn(
                "warning: the adjustment hours are not over, and load can still be raised in them."
            )
        return EventNotices(issued, scheduled if hold else None)
