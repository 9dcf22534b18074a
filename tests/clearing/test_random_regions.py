"""The models and the checker were written apart. On any region they must agree."""

from dataclasses import replace
from random import Random

import pytest

from gridsettle.models.clearing.two_level import clear
from gridsettle.schemas.clearing.case import (
    Bus,
    Infeed,
    Province,
    Reserve,
    Scenario,
    Security,
    StartUp,
    Step,
    UnitState,
)
from gridsettle.schemas.clearing.outcome import Way
from support.cases import fixed, hydro, line, region, storage, thermal, wind

PERIODS = 4


def random_region(seed):
    rng = Random(seed)

    def series(low, high):
        return [rng.randint(low, high) for _ in range(PERIODS)]

    def maybe(value):
        return rng.choice([None, value])

    def unit(name, bus):
        least, most = rng.randint(5, 30), rng.randint(60, 140)
        state = rng.choice([UnitState(True, 1, rng.randint(least, most)), UnitState(False, 1, 0)])
        return thermal(
            name,
            most,
            price := rng.randint(10, 60),
            min_mw=least,
            bus=bus,
            operating_cost_per_mwh=rng.randint(0, 3),
            start_ups=[StartUp(0, 50), StartUp(2, rng.randint(50, 400))],
            shut_down_cost=rng.randint(0, 30),
            ramp_up_mw_per_hour=maybe(rng.randint(30, 200)),
            ramp_down_mw_per_hour=maybe(rng.randint(30, 200)),
            start_up_mw=maybe(least + 20),
            shut_down_mw=maybe(least + 20),
            min_up_hours=rng.choice([0, 0.6, 2.2]),
            min_down_hours=rng.choice([0, 0.6, 2.2]),
            initial=maybe(state),
            contracted_mw=[rng.choice([0, 40, 45, 50, 55]) for _ in range(PERIODS)],
            up_steps=[Step(20, price + 2), Step(80, price + 9)],
            down_steps=[Step(30, price - 2)],
        )

    def scenario(name, probability):
        return Scenario(name, probability, {"c": series(10, 70)}, {"farm": series(0, 90)})

    sale = series(-20, 20)
    provinces = [
        Province(
            name,
            is_decentralised=rng.random() < 0.3,
            reserve_share=rng.choice([0, 0.1]),
            reserve=Reserve(maybe(series(0, 15)), maybe(series(0, 8))),
            export_mw=[sign * mw for mw in sale],
            max_export_mw=maybe(40),
            export_ramp_mw_per_hour=maybe(90),
            initial_export_mw=maybe(0),
        )
        for name, sign in (("A", 1), ("B", -1))
    ]
    units = [
        *(unit(f"u{n}", bus) for n, bus in enumerate("aabcdd")),
        wind("farm", series(0, 90), bus="b"),
        hydro("dam", series(10, 30), min_mw=5, bus="c", ramp_up_mw_per_hour=maybe(20)),
        fixed("mill", series(0, 10), bus="d"),
        storage("lake", 20, 40, efficiency=0.8, energy_mwh=10, bus=rng.choice("ac")),
    ]
    return region(
        [Bus(bus, name, series(25, 70)) for bus, name in zip("abcd", "AABB", strict=True)],
        units,
        [line(*ends, maybe(rng.randint(30, 90))) for ends in ("ab", "bc", "cd", "da")],
        provinces=provinces,
        infeeds=[Infeed("dc", "a", [5] * PERIODS, maybe([0] * PERIODS), maybe([9] * PERIODS))],
        period_minutes=rng.choice([15, 60, 120]),
        reserve=Reserve(maybe(series(0, 30))),
        scenarios=rng.choice([(), [scenario("low", 0.3), scenario("high", 0.7)]]),
        unseen_scenarios=[Scenario("as forecast", 1)],
        curtailment_weight_per_mwh=0,
    )


@pytest.mark.parametrize("seed", [*range(8), 44])
def test_the_checker_passes_and_the_joint_commitment_is_a_bound(seed):
    case = random_region(seed)
    clearing = clear(case, gap=0, joint=True)
    assert clearing.schedules_checked == 2 * (1 + len(case.scenarios)) + 3
    if not clearing.shortages:
        joint_cost = clearing.comparison[Way.JOINT].production_cost
        assert float(joint_cost) == pytest.approx(clearing.joint_solves[0].objective, abs=0.02)
        assert joint_cost <= clearing.total_cost
        assert clearing.comparison[Way.TWO_LEVEL].risk.probability == 0


@pytest.mark.parametrize("seed", [1, 2, 3, 4, 10])
def test_rounds_with_security_pass_the_checker_and_are_proven(seed):
    heavy = Scenario("heavy", 1, {"c": [130] * PERIODS}, {"farm": [0] * PERIODS})
    case = replace(random_region(seed), security=Security.N_1, planning_scenarios=[heavy])
    clearing = clear(case, gap=0, enforce_lost_load=True)
    assert clearing.rounds
    assert {solve.status for solve in clearing.solves} == {"optimal"}
