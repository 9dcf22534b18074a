"""The messages that the pilot's parties send, and when each arrives."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from random import Random

from gridsettle.demo import plot
from gridsettle.demo.loads import read_meters, with_gap
from gridsettle.demo.plot import Mishap, Part
from gridsettle.demo.portfolio import Portfolio, Site, tax_number
from gridsettle.parsers.messages.writing import (
    PointValues,
    write_availability,
    write_event,
    write_metering,
)
from gridsettle.schemas.market_time import due_at
from gridsettle.schemas.messages import DeviceDeclaration, Kind, ObjectDeclaration, ObjectNotice

UNREGISTERED_SENDER = tax_number(99)
RESEND_DELAY = timedelta(minutes=40)


@dataclass(frozen=True, slots=True)
class PilotMessage:
    name: str
    content: bytes
    received_at: datetime


def send_metering(rng: Random, portfolio: Portfolio, day: date) -> Iterator[PilotMessage]:
    aggregator = portfolio.aggregator
    points = [point for site in portfolio.sites for point in read_meters(rng, site, day)]
    created_at = _in_good_time(rng, Kind.METERING, day)

    def write(
        number: int, values: Sequence[PointValues] = points, sender: str = aggregator.aggregator_id
    ) -> bytes:
        return write_metering(
            sender_inn=sender,
            sender_name=aggregator.name,
            day=day,
            number=number,
            created_at=created_at,
            points=values,
        )

    mishap = plot.METERING_MISHAPS.get((portfolio.number, day.day)) if day >= plot.MONTH else None
    faulty = None
    if mishap is Mishap.GAP_THEN_CORRECTED:
        faulty = write(1, [with_gap(points[0]), *points[1:]])
    elif mishap is Mishap.WRONG_SENDER_THEN_RESENT:
        faulty = write(1, sender=UNREGISTERED_SENDER)
    elif day == plot.EVENT_DAY and portfolio.plays(Part.CORRECTS_METERING):
        faulty = write(1, read_meters(rng, portfolio.sites[0], day, responds=False))
    elif day == plot.EVENT_DAY and portfolio.plays(Part.WITHHOLDS_METERING):
        mishap = Mishap.NEVER_SENT
    return _deliver(Kind.METERING, portfolio, day, created_at, write, mishap, faulty)


def send_availability(rng: Random, portfolio: Portfolio, day: date) -> Iterator[PilotMessage]:
    objects = [_declare(rng, site, day) for site in portfolio.sites]

    def write(number: int) -> bytes:
        aggregator_id = portfolio.aggregator.aggregator_id
        return write_availability(
            aggregator_id=aggregator_id, day=day, number=number, objects=objects
        )

    mishap = plot.AVAILABILITY_MISHAPS.get((portfolio.number, day.day))
    if day == plot.EVENT_DAY and portfolio.plays(Part.DECLARES_LATE):
        mishap = Mishap.HOURS_LATE
    sent_at = _in_good_time(rng, Kind.AVAILABILITY, day)
    return _deliver(Kind.AVAILABILITY, portfolio, day, sent_at, write, mishap)


def send_notice(rng: Random, portfolio: Portfolio, day: date) -> Iterator[PilotMessage]:
    aggregator_id = portfolio.aggregator.aggregator_id
    occurred = day == plot.EVENT_DAY
    notices = [
        ObjectNotice(
            aggregator_id,
            site.term.object_id,
            reduction_needed=occurred,
            start_hour=plot.EVENT_START_HOUR[site.term.price_zone] if occurred else 0,
        )
        for site in portfolio.sites
    ]

    def write(number: int) -> bytes:
        return write_event(
            aggregator_id=aggregator_id, day=day, number=number, occurred=occurred, notices=notices
        )

    return _deliver(Kind.EVENT, portfolio, day, _in_good_time(rng, Kind.EVENT, day), write)


def _declare(rng: Random, site: Site, day: date) -> ObjectDeclaration:
    is_under_repair = site.part is Part.UNDER_REPAIR and day in plot.REPAIR_DAYS
    devices = []
    for consumer in site.consumers:
        is_in_service = day == plot.EVENT_DAY or day == plot.ADJUSTMENT_DAY or rng.random() > 0.03
        is_ready = is_in_service and not is_under_repair
        devices.append(DeviceDeclaration(consumer.device.device_id, is_ready))
    return ObjectDeclaration(site.term.object_id, any(d.is_ready for d in devices), devices)


def _deadline(kind: Kind, day: date) -> datetime:
    deadline = due_at(kind, day)
    assert deadline is not None
    return deadline


def _in_good_time(rng: Random, kind: Kind, day: date) -> datetime:
    """Early enough for a resend to be on time too."""
    return _deadline(kind, day) - RESEND_DELAY - timedelta(seconds=rng.randrange(2 * 3600))


def _deliver(
    kind: Kind,
    portfolio: Portfolio,
    day: date,
    sent_at: datetime,
    write: Callable[[int], bytes],
    mishap: Mishap | None = None,
    faulty: bytes | None = None,
) -> Iterator[PilotMessage]:
    """`write` gives the sound message of a number. A `faulty` one goes first, and is replaced."""

    def arrival(number: int, content: bytes, received_at: datetime) -> PilotMessage:
        name = f"{kind}_{portfolio.aggregator.aggregator_id}_{day:%Y%m%d}_{number}.xml"
        return PilotMessage(name, content, received_at)

    if mishap is Mishap.CUT_SHORT_THEN_RESENT:
        faulty = _cut_short(write(1))
    if faulty is not None:
        yield arrival(1, faulty, sent_at)
        yield arrival(2, write(2), sent_at + RESEND_DELAY)
    elif mishap is Mishap.CUT_SHORT:
        yield arrival(1, _cut_short(write(1)), sent_at)
    elif mishap is Mishap.A_SECOND_LATE:
        yield arrival(1, write(1), _deadline(kind, day) + timedelta(seconds=1))
    elif mishap is Mishap.HOURS_LATE:
        yield arrival(1, write(1), sent_at + timedelta(hours=5))
    elif mishap is not Mishap.NEVER_SENT:
        yield arrival(1, write(1), sent_at)


def _cut_short(content: bytes) -> bytes:
    return content[: len(content) * 2 // 3]
