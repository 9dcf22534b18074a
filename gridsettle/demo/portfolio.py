"""Draws the pilot's aggregators, objects, devices and meters."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import count, islice
from random import Random

from stdnum.ru import inn

from gridsettle.demo import plot, shapes
from gridsettle.demo.plot import Part
from gridsettle.demo.shapes import Shape
from gridsettle.schemas.registry import Aggregator, ContractTerm, Device, Meter, Method, Registry

BASE_LOAD_SHARE = Decimal("0.3")  # of peak load

# A device's meters: the channel, and the signed share of the device's load that it records.
METER_LAYOUTS = (
    (("01", 1.0),),
    (("02", 1.0),),  # a meter on the grid company's side sees consumption as outflow
    (("01", 0.6), ("01", 0.4)),  # two feeders
    (("01", 1.15), ("01", -0.15)),  # a tenant is fed through the site
)
METER_LAYOUT_WEIGHTS = (16, 1, 2, 1)


@dataclass(frozen=True, slots=True)
class Consumer:
    """A device, with the facts that the registry does not know."""

    device: Device
    shape: Shape
    peak_kw: int
    meter_shares: Sequence[tuple[Meter, float]]
    flexible_kw: float  # its part of the object's capacity


@dataclass(frozen=True, slots=True)
class Site:
    term: ContractTerm
    part: Part
    consumers: Sequence[Consumer]


@dataclass(frozen=True, slots=True)
class Portfolio:
    number: int
    aggregator: Aggregator
    sites: Sequence[Site]

    def plays(self, part: Part) -> bool:
        return any(site.part is part for site in self.sites)


def tax_number(serial: int) -> str:
    """A company's number with a valid check digit, under a made-up tax office."""
    digits = f"9800{serial:05}"
    return f"{digits}{inn.calc_company_check_digit(digits)}"


def event_half_hours(price_zone: int, duration_hours: int) -> range:
    first = 2 * (plot.EVENT_START_HOUR[price_zone] - 1)
    return range(first, first + 2 * duration_hours)


def draw_portfolios(rng: Random) -> list[Portfolio]:
    cast = [(part, devices) for part, devices, objects in plot.CAST for _ in range(objects)]
    rng.shuffle(cast)
    undealt = iter(cast)
    hands = [list(islice(undealt, size)) for size in plot.OBJECTS_PER_AGGREGATOR]
    hands += [[(part, 1)] for part in plot.SOLE_PARTS]
    consumer_ids = map(tax_number, count(101))
    return [draw_portfolio(rng, number, hand, consumer_ids) for number, hand in enumerate(hands, 1)]


def registry_of(portfolios: Sequence[Portfolio]) -> Registry:
    sites = [site for portfolio in portfolios for site in portfolio.sites]
    consumers = [consumer for site in sites for consumer in site.consumers]
    return Registry(
        aggregators=[portfolio.aggregator for portfolio in portfolios],
        terms=[site.term for site in sites],
        devices=[consumer.device for consumer in consumers],
        meters=[meter for consumer in consumers for meter, _ in consumer.meter_shares],
    )


def draw_portfolio(
    rng: Random, number: int, hand: Sequence[tuple[Part, int]], consumer_ids: Iterator[str]
) -> Portfolio:
    aggregator_id = tax_number(number)
    name = f"ООО «Условный агрегатор {number:02}»"
    price_zone = 2 if number % 4 == 0 else 1
    sites = []
    for index, (part, device_count) in enumerate(hand, 1):
        object_id = f"{aggregator_id}{index:02}"
        consumer_id = next(consumer_ids)
        duration_hours = rng.choice((2, 4, 4))
        consumers = [
            _draw_consumer(rng, f"{consumer_id}{n:02}", object_id, part, price_zone, duration_hours)
            for n in range(1, device_count + 1)
        ]
        term = ContractTerm(
            object_id=object_id,
            aggregator_id=aggregator_id,
            name=f"Условная площадка {number:02}-{index}",
            price_zone=price_zone,
            start_date=plot.MONTH,
            end_date=plot.CONTRACT_END,
            capacity_mw=Decimal(round(sum(c.flexible_kw for c in consumers) / 10)) / 100,
            duration_hours=duration_hours,
            price_per_mw=Decimal(rng.randrange(250_000, 600_000, 100)),
            bus=plot.BUS[price_zone],
        )
        sites.append(Site(term, part, consumers))
    aggregator = Aggregator(aggregator_id, name, f"aggregator{number:02}@example.org")
    return Portfolio(number, aggregator, sites)


def _draw_consumer(
    rng: Random, device_id: str, object_id: str, part: Part, price_zone: int, duration_hours: int
) -> Consumer:
    peak_kw = rng.randrange(1000, 6000, 50)
    has_base_load = part in (Part.HOLDS_BASE_LOAD, Part.EXCEEDS_BASE_LOAD)
    if has_base_load or part is Part.TOO_IRREGULAR:
        shape = rng.choice(shapes.ERRATIC)
        flexible_kw = peak_kw * rng.uniform(0.3, 0.45)
    elif part is Part.INFLATES_BASELINE:
        # A steady load, and a promise within the fifth that an adjustment can add.
        shape = shapes.DATA_CENTRE
        flexible_kw = peak_kw * 0.12
    else:
        shape = rng.choice(shapes.REGULAR)
        half_hours = event_half_hours(price_zone, duration_hours)
        least_share = min(shape.usual_share(half_hour, price_zone) for half_hour in half_hours)
        flexible_kw = peak_kw * least_share * rng.uniform(0.3, 0.45)

    states_maximum = has_base_load and rng.random() < 0.5
    device = Device(
        device_id=device_id,
        object_id=object_id,
        name=f"{shape.name} {device_id[-1]}",
        method=Method.MAX_BASE_LOAD if has_base_load else Method.BASELINE,
        adjustment=part is Part.INFLATES_BASELINE or rng.random() < 0.85,
        max_base_load_kw=peak_kw * BASE_LOAD_SHARE if has_base_load else None,
        conditional_max_load_kw=Decimal(peak_kw) if states_maximum else None,
    )
    [layout] = rng.choices(METER_LAYOUTS, METER_LAYOUT_WEIGHTS)
    meter_shares = [
        (Meter(device_id, f"{device_id}{n:03}", channel, 1 if share > 0 else -1), abs(share))
        for n, (channel, share) in enumerate(layout, 1)
    ]
    return Consumer(device, shape, peak_kw, meter_shares, flexible_kw)
