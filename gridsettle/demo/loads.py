"""What a site's meters record on a day, its conduct in the event included."""

from datetime import date
from random import Random

from gridsettle.demo import plot
from gridsettle.demo.plot import Part
from gridsettle.demo.portfolio import Consumer, Site, event_half_hours
from gridsettle.parsers.messages.writing import PointValues
from gridsettle.schemas.settings import DemandResponseSettings
from gridsettle.schemas.working_days import is_working_day

# The cut, as a share of what was promised. The margins keep noise from changing an outcome.
CUT = {
    Part.REDUCES: 1.6,
    Part.NEWCOMER: 1.6,
    Part.CORRECTS_METERING: 1.6,
    Part.METER_FAILS: 1.6,
    Part.STOPS_EARLY: 1.6,
    Part.FALLS_SHORT: 0.5,
}
# For the maximum base load method: the load in the event, as a share of peak.
HELD_AT = {Part.HOLDS_BASE_LOAD: 0.2, Part.EXCEEDS_BASE_LOAD: 0.45}
INFLATION = 1.35


def read_meters(rng: Random, site: Site, day: date, *, responds: bool = True) -> list[PointValues]:
    points = []
    for consumer in site.consumers:
        shares = consumer.shape.draw_day(rng, site.term.price_zone, is_working_day(day, {}))
        load_kw = [share * consumer.peak_kw for share in shares]
        if day == plot.EVENT_DAY and responds:
            _respond(load_kw, site, consumer)
        if day == plot.ADJUSTMENT_DAY and site.part is Part.INFLATES_BASELINE:
            _inflate(load_kw, site.term.price_zone)
        for feeder, (meter, share) in enumerate(consumer.meter_shares, 1):
            half_hourly_kwh = [round(kw * share / 2) for kw in load_kw]
            name = f"{consumer.device.name}, фидер {feeder}"
            points.append(PointValues(meter.point_code, name, {meter.channel: half_hourly_kwh}))
    if day == plot.EVENT_DAY and site.part is Part.METER_FAILS:
        points[0] = with_gap(points[0])
    return points


def with_gap(point: PointValues) -> PointValues:
    """The point with no readings from 10:00 to 11:30."""
    channels = {
        channel: [None if 20 <= half_hour < 23 else kwh for half_hour, kwh in enumerate(values)]
        for channel, values in point.channels.items()
    }
    return PointValues(point.code, point.name, channels)


def _respond(load_kw: list[float], site: Site, consumer: Consumer) -> None:
    half_hours = event_half_hours(site.term.price_zone, site.term.duration_hours)
    for half_hour in half_hours[:-2] if site.part is Part.STOPS_EARLY else half_hours:
        if site.part in HELD_AT:
            load_kw[half_hour] = HELD_AT[site.part] * consumer.peak_kw
        else:
            load_kw[half_hour] -= CUT.get(site.part, 0) * consumer.flexible_kw


def _inflate(load_kw: list[float], price_zone: int) -> None:
    for hour in DemandResponseSettings().adjustment_hours(price_zone):
        for half_hour in (2 * hour - 2, 2 * hour - 1):
            load_kw[half_hour] *= INFLATION
