from datetime import datetime
from decimal import Decimal
from fractions import Fraction

import pytest

from gridsettle.models.load_control.controller import Controller
from gridsettle.models.load_control.placing import Intervals
from gridsettle.models.load_control.simulation import LOADS, simulate
from gridsettle.models.load_control.terms import Schedule, correction_kwh, terms_of
from gridsettle.schemas.load_control import Command, ControlRules, Load, Plan, PowerReading


def plan(kwh, tolerance, limit=None, member=""):
    return Plan("p", 2, "main", member, None, Decimal(kwh), Decimal(tolerance), limit)


def steer(powers, own, loads=()):
    controller = Controller(Schedule([own]), Intervals(ControlRules(), None), loads)
    return controller.replay(PowerReading("r", n, "", None, kw) for n, kw in enumerate(powers, 2))


@pytest.mark.parametrize(
    ("limit", "correction", "shift", "target"),
    [
        (None, 0, True, 1000),
        (1050, 0, True, 1000),
        (1049, 0, True, 999),
        (None, -200, True, 750),
        (None, 200, True, 1250),
        (None, 200, False, 1200),
        (1100, 200, True, 1050),
    ],
)
def test_target(limit, correction, shift, target):
    assert terms_of([plan(1000, 50, limit)], Fraction(correction), shift).target_kwh == target


def test_a_group_adds_up_and_its_tolerance_is_the_root_of_squares():
    terms = terms_of([plan(600, 30, 610), plan(400, 40, 400)], Fraction(0))
    assert (terms.tolerance_kwh, terms.limit_kwh, terms.target_kwh) == (50, 1010, 960)
    assert [terms.unused_kwh(Fraction(kwh)) for kwh in (900, 970, 1005)] == [40, 30, 0]


def test_a_command_is_split_between_periods():
    command = Command("c", 2, "", datetime.fromisoformat("2025-01-01 10:45"), 45, -2)
    parts = [
        correction_kwh([command], command.time.replace(hour=h, minute=0), 60) for h in (9, 10, 11)
    ]
    assert parts == [0, -500, -1000]


@pytest.mark.parametrize(
    ("kw", "action"), [(1200, "hold"), (1201, "shed"), (800, "hold"), (799, "restore")]
)
def test_the_corridors_edge_is_inside(kw, action):
    assert steer([kw], plan(1000, 10))[0].action == action


def test_the_last_power_stands_in_until_the_period_ends():
    decisions = steer([1000, None, *[2000] * 19], plan(1000, 10))
    assert [each.energy_kwh for each in decisions[:3]] == [50, 100, 200]
    assert [each.is_estimated for each in decisions] == [False, *[True] * 19, False]
    assert decisions[19].required_kw is None


def test_loads_go_by_priority_and_keep_their_least_time_off():
    loads = [Load("l", n, "main", name, Decimal(300), n, 0, 9) for n, name in enumerate("abc")]
    # 1500 kW against 973.7 required takes two loads. They are free again at minute 12.
    decisions = steer([1500, 0, 0, 0], plan(1000, 10), loads)
    assert decisions[0].shed == ("a", "b")
    assert [each.restore for each in decisions[1:]] == [(), (), ("b", "a")]


def test_the_closed_loop_lands_where_the_open_one_does_not():
    def energies(loads):
        return [simulate(seed, loads)[-1].energy_kwh for seed in range(100)]

    # The limit of 5050 less the tolerance of 100 is the target.
    assert all(4850 <= kwh <= 5050 for kwh in energies(LOADS))
    assert sum(kwh > 5050 for kwh in energies(())) > 20
