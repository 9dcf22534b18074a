"""Wind scenarios: the day's forecast, plus the forecast errors of one earlier day.

A day's errors are kept whole, so that they keep their correlation over hours and farms.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise

from gridsettle.parsers.clearing.rts.series import DAY_AHEAD, REAL_TIME, Pointers
from gridsettle.parsers.clearing.rts.units import MAXIMUM
from gridsettle.schemas.clearing.case import Scenario, Unit

Scenarios = tuple[Scenario, ...]

HISTORY_DAYS = 60
# A day is cleared on the day before, whose actual output is not complete by then.
LATEST_KNOWN_DAYS_AGO = 2


def wind_scenarios(
    farms: Sequence[Unit],
    capacity_mw: Mapping[str, float],
    pointers: Pointers,
    day: date,
    count: int,
) -> tuple[tuple[Scenario, ...], tuple[Scenario, ...]]:
    """Those for level 1 and the unseen ones, which take the past days in turn."""
    return scenario_sets(farms, capacity_mw, pointers, day, count)[:2]


def scenario_sets(
    farms: Sequence[Unit],
    capacity_mw: Mapping[str, float],
    pointers: Pointers,
    day: date,
    count: int,
) -> tuple[Scenarios, Scenarios, Scenarios]:
    """Return level 1's scenarios, the unseen ones, and all the seen days as planning scenarios."""
    names = [farm.unit_id for farm in farms]
    if not names or not all(pointers.is_present(name, MAXIMUM, REAL_TIME) for name in names):
        return (), (), ()
    files = {
        name: (pointers.file(name, MAXIMUM, DAY_AHEAD), pointers.file(name, MAXIMUM, REAL_TIME))
        for name in names
    }

    def outcome(farm: Unit, past: date) -> tuple[float, ...]:
        forecast, actual = (file.hourly(farm.unit_id, past) for file in files[farm.unit_id])
        return tuple(
            round(min(max(today + came - foreseen, 0), capacity_mw[farm.unit_id]), 3)
            for today, came, foreseen in zip(farm.max_mw, actual, forecast, strict=True)
        )

    past_days = (day - timedelta(LATEST_KNOWN_DAYS_AGO + ago) for ago in range(HISTORY_DAYS))
    outcomes = [
        Scenario(f"errors_of_{past}", 1, max_mw={f.unit_id: outcome(f, past) for f in farms})
        for past in past_days
        if all(file.has(past) for pair in files.values() for file in pair)
    ]
    seen, unseen = outcomes[::2], outcomes[1::2]
    planning = [replace(each, scenario_id=f"planning_{each.scenario_id}") for each in seen]
    return _reduced(seen, count), _equally_likely(unseen), _equally_likely(planning)


def _equally_likely(outcomes: Sequence[Scenario]) -> Scenarios:
    return tuple(replace(outcome, probability=1 / len(outcomes)) for outcome in outcomes)


def _reduced(outcomes: Sequence[Scenario], count: int) -> tuple[Scenario, ...]:
    """Ranks them by wind energy, in `count` classes. Each class's median carries its weight.

    The forecast stands for the middle class. Level 2 clears on it, and in some hour it may have
    less wind than any of the medians, which a commitment that had not seen it would leave short.
    """
    ranked = sorted(outcomes, key=lambda outcome: sum(map(sum, outcome.max_mw.values())))
    if not (count := min(count, len(ranked))):
        return ()
    edges = [len(ranked) * index // count for index in range(count + 1)]
    classes = [
        replace(ranked[(low + high - 1) // 2], probability=(high - low) / len(ranked))
        for low, high in pairwise(edges)
    ]
    classes[count // 2] = Scenario("forecast", classes[count // 2].probability)
    return tuple(classes)
