"""Summer weather over one region, as forecast and as it came, and what plants make of it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from math import cos, exp, pi, sqrt
from random import Random

NOON, DAYLIGHT_HOURS = 12.8, 15.5
CUT_IN, RATED = 3.0, 12.0  # wind speeds, m/s
OWN_USE = 0.002  # of capacity; it makes a solar plant's output negative at night


@dataclass(frozen=True, slots=True)
class Plant:
    member_id: str
    technology: str
    capacity_mw: int


@dataclass(frozen=True, slots=True)
class Hour:
    time: datetime
    output_mwh: Mapping[str, tuple[float, float]]  # forecast and actual, by member
    expected_share: float  # of the plants' capacity, on average
    actual_share: float


def drift(rng: Random, memory: float) -> Iterator[float]:
    """Standard normal values, each correlated with the last by `memory`."""
    value = rng.gauss()
    while True:
        yield value
        value = memory * value + sqrt(1 - memory**2) * rng.gauss()


def hours(rng: Random, plants: Sequence[Plant], times: Sequence[datetime]) -> Iterator[Hour]:
    """Plants of a technology share most of their weather, and half of its surprises."""
    regional = {name: (drift(rng, 0.96), drift(rng, 0.85)) for name in ("solar", "wind")}
    local = {plant: (drift(rng, 0.9), drift(rng, 0.7)) for plant in plants}
    # Forecasters differ in skill, and each has a small bias.
    habits = {plant: (rng.uniform(0.7, 1.3), rng.uniform(0.97, 1.04)) for plant in plants}
    for time in times:
        region = {name: (next(state), next(miss)) for name, (state, miss) in regional.items()}
        shares = {}
        for plant, (own_state, own_miss) in local.items():
            (state, miss), (clumsiness, bias) = region[plant.technology], habits[plant]
            expected = 0.9 * state + 0.4 * next(own_state)
            actual = expected + 0.4 * clumsiness * sqrt(0.5) * (miss + next(own_miss))
            curve = _solar if plant.technology == "solar" else _wind
            shares[plant] = min(1, bias * curve(expected, time)), curve(actual, time)
        output_mwh = {
            plant.member_id: (plant.capacity_mw * forecast, plant.capacity_mw * actual)
            for plant, (forecast, actual) in shares.items()
        }
        means = (sum(column) / len(plants) for column in zip(*shares.values(), strict=True))
        yield Hour(time, output_mwh, *means)


def _solar(clearness: float, time: datetime) -> float:
    height = max(0, cos(pi * (time.hour + 0.5 - NOON) / DAYLIGHT_HOURS))
    return float(0.88 * height**1.5 / (1 + exp(-1.1 - 1.5 * clearness)) - OWN_USE)


def _wind(strength: float, time: datetime) -> float:
    speed = 7 + 2.3 * strength + 0.5 * cos(2 * pi * (time.hour - 2) / 24)
    loading = min(1, max(0, (speed - CUT_IN) / (RATED - CUT_IN)))
    return 0.95 * loading**2 * (3 - 2 * loading) * (0.5 + 0.5 * loading)
