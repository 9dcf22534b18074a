"""Random regions, many of them unservable, against the checker and against solving again."""

import random

import pytest

from gridsettle.models.clearing.checker import check_region
from gridsettle.schemas.clearing.case import Bus, Infeed, Line, Province, Reserve, Step, UnitState
from support.cases import fixed, region, storage, thermal, wind
from support.dispatching import cost_of_more_load, run

PERIODS, BUS_IDS = 3, "abcde"


def random_case(rng):
    """Round figures, so that limits often meet exactly."""

    def series(*choices):
        return [rng.choice(choices) for _ in range(PERIODS)]

    def maybe(*choices):
        return rng.choice([None, None, *choices])

    def limits():
        return {
            "ramp_up_mw_per_hour": maybe(20, 80),
            "ramp_down_mw_per_hour": maybe(20, 80),
            "shut_down_mw": maybe(20),
            "initial": maybe(UnitState(True, 9, 40)),
        }

    def province(name, **fields):
        return Province(
            name,
            reserve=Reserve(maybe(series(0, 20)), maybe(series(0, 10))),
            min_export_mw=maybe(-30, 5),
            max_export_mw=maybe(10, 40),
            export_ramp_mw_per_hour=maybe(40),
            initial_export_mw=maybe(20),
            **fields,
        )

    steps = {"up_steps": (Step(20, 30), Step(20, 45)), "down_steps": (Step(30, 15),)}
    units = [
        thermal("coal", 100, 10, min_mw=rng.choice([0, 20]), **limits()),
        thermal("gas", 100, 25, bus=rng.choice("abc"), **limits()),
        thermal("own", 90, 0, bus="d", contracted_mw=series(0, 40, 40, 60), **steps, **limits()),
        wind("wind", series(0, 30, 150), bus=rng.choice(BUS_IDS)),
        fixed("chp", series(0, 10), bus=rng.choice(BUS_IDS)),
        storage("lake", 20, 30, efficiency=0.75, energy_mwh=10, bus=rng.choice(BUS_IDS)),
    ]
    lines = [
        Line(ends, *ends, rng.choice([50, 200]), maybe(20, 50), rng.choice([0, 0, 0, 0.2]))
        for ends in ("ab", "bc", "ac", "cd", "de", "be")
        if rng.random() < 0.85
    ]
    return region(
        [Bus(b, "A" if b in "abc" else "B", series(-5, 0, 20, 30, 50)) for b in BUS_IDS],
        units,
        lines,
        provinces=[province("A"), province("B", is_decentralised=True)],
        infeeds=[Infeed("dc", rng.choice(BUS_IDS), series(0), series(-10, 0), series(0, 10))],
        reserve=Reserve(maybe(series(30)), maybe(series(30))),
        period_minutes=rng.choice([60, 15]),
        cost_weight=rng.choice([1, 3]),
        curtailment_weight_per_mwh=rng.choice([1, 60]),
    )


@pytest.mark.parametrize("seed", [*range(30), 110])
def test_the_checker_passes_and_prices_lie_between_one_mw_less_and_one_more(seed):
    rng = random.Random(seed)
    case = random_case(rng)
    result = run(case, {"own": [mw > 0 for mw in case.units[2].contracted_mw]})
    assert check_region(case, result.schedule, result.schedule.on) == []
    for bus_id, period in [(rng.choice(BUS_IDS), rng.randint(1, PERIODS)) for _ in range(2)]:
        price = result.prices[bus_id][period - 1]
        if not price.is_capped:
            less, more = (cost_of_more_load(case, result, bus_id, period, d) for d in (-0.01, 0.01))
            assert less - 0.01 <= price.price <= more + 0.01
