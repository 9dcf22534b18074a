"""A synthetic balancing group of four solar and four wind plants. No plant or price is real."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from random import Random
from zoneinfo import ZoneInfo

from gridsettle.demo import weather
from gridsettle.demo.weather import Hour, Plant

GROUP_ID = "steppe"
MONTH = date(2019, 7, 1)
ZONE = ZoneInfo("Europe/Kyiv")  # the default market's
# June is history for July's coefficients.
FIRST_HOUR = datetime(2019, 6, 1, tzinfo=ZONE).astimezone(UTC)
HOURS = 61 * 24
RECEIVED_AT = datetime(2019, 8, 1, 9, tzinfo=ZONE)

CAPACITIES_MW = {"solar": (10, 45), "wind": (25, 80)}
TARIFFS_PER_MWH = {"solar": (4200, 4800), "wind": (2800, 3200)}

METER_OUTAGE = ("wind-2", {datetime(2019, 7, 9, hour, tzinfo=ZONE) for hour in (13, 14, 15)})
UNPUBLISHED_PRICES = {datetime(2019, 7, 22, hour, tzinfo=ZONE) for hour in (2, 3)}


@dataclass(frozen=True, slots=True)
class Group:
    members: bytes  # registry/members.csv
    files: dict[str, bytes]  # to ingest, by name


def generate_group(seed: int) -> Group:
    rng = Random(f"group {seed}")
    plants = [
        Plant(f"{technology}-{number}", technology, rng.randint(*capacities))
        for technology, capacities in CAPACITIES_MW.items()
        for number in range(1, 5)
    ]
    times = [(FIRST_HOUR + timedelta(hours=hour)).astimezone(ZONE) for hour in range(HOURS)]
    hours = list(weather.hours(rng, plants, times))
    members = [
        (
            GROUP_ID,
            plant.member_id,
            plant.technology,
            rng.randint(*TARIFFS_PER_MWH[plant.technology]),
        )
        for plant in plants
    ]
    files = {"prices.csv": _csv("time,day_ahead,imbalance", _prices(rng, hours))}
    for plant in plants:
        heading = "member_id,time,forecast_mwh,actual_mwh"
        files[f"output_{plant.member_id}.csv"] = _csv(heading, _output(plant.member_id, hours))
    return Group(_csv("group_id,member_id,technology,tariff_per_mwh", members), files)


def _output(member_id: str, hours: Sequence[Hour]) -> Iterator[Sequence[object]]:
    unmetered, outage = METER_OUTAGE
    for hour in hours:
        forecast_mwh, actual_mwh = hour.output_mwh[member_id]
        actual = "" if member_id == unmetered and hour.time in outage else f"{actual_mwh:.3f}"
        yield member_id, hour.time.isoformat(), f"{forecast_mwh:.3f}", actual


def _prices(rng: Random, hours: Sequence[Hour]) -> Iterator[Sequence[object]]:
    """Sun and wind lower the day-ahead price, and more than was forecast the imbalance price."""
    fuel, system = weather.drift(rng, 0.97), weather.drift(rng, 0.75)
    for hour in hours:
        demand = 1000 if hour.time.hour < 7 else 2050 if 19 <= hour.time.hour <= 22 else 1750
        weekend = 650 if hour.time.weekday() >= 5 else 0
        day_ahead = demand - weekend - 2300 * hour.expected_share**2 + 130 * next(fuel)
        # The system is short on average, and regulating up is dearer than regulating down.
        shortage = 0.1 + 0.8 * next(system) - 4 * (hour.actual_share - hour.expected_share)
        imbalance = day_ahead + shortage * (650 if shortage > 0 else 550)
        if hour.time not in UNPUBLISHED_PRICES:
            yield hour.time.isoformat(), f"{day_ahead:.2f}", f"{imbalance:.2f}"


def _csv(heading: str, rows: Iterable[Sequence[object]]) -> bytes:
    return "\n".join([heading, *(",".join(map(str, row)) for row in rows), ""]).encode()
