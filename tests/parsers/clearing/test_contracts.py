from datetime import date
from itertools import groupby, pairwise

import pytest

from gridsettle.parsers.clearing import read_case
from gridsettle.parsers.clearing.contracts import decentralise
from gridsettle.schemas.clearing.case import Scenario, Step, UnitState
from support.cases import one_bus, thermal, wind


def contracts(load_mw, *units, **fields):
    case = decentralise(one_bus(load_mw, *units, **fields), ["A"])
    return [unit.contracted_mw for unit in case.units if unit.contracted_mw]


def test_the_dear_unit_runs_for_the_peak_and_its_minimum_time():
    base, peak = (
        thermal("base", 100, 10, min_mw=20),
        thermal("peak", 50, 40, min_mw=10, min_up_hours=1.2),
    )
    assert contracts([80, 130, 80, 80], peak, base) == [(0, 30, 10, 0), (80, 100, 70, 80)]


def test_a_stop_under_the_minimum_down_time_is_filled():
    base, peak = (
        thermal("base", 100, 10, min_mw=20),
        thermal("peak", 50, 40, min_mw=10, min_down_hours=2),
    )
    assert contracts([130, 80, 130, 80], base, peak)[1] == (30, 10, 30, 0)


def test_a_calm_scenario_and_reserve_keep_a_unit_on_while_wind_meets_the_load():
    units = thermal("a", 60, 10, min_mw=50), thermal("b", 60, 20, min_mw=5), wind("farm", 200)
    assert contracts([100], *units) == [(0,), (0,)]
    calm = Scenario("calm", 1, max_mw={"farm": (45,)})
    assert contracts([100], *units, scenarios=[calm]) == [(50,), (0,)]
    # The first has only 10 MW above its minimum.
    assert contracts([100], *units, province={"least_reserve_mw": 15}) == [(50,), (5,)]


def test_contracts_start_from_the_initial_state():
    resting = thermal("a", 100, 10, min_mw=10, min_down_hours=3, initial=UnitState(False, 2, 0))
    limits = {"ramp_down_mw_per_hour": 30, "shut_down_mw": 20}
    hot = thermal("b", 100, 20, min_mw=10, initial=UnitState(True, 9, 100), **limits)
    assert contracts([70] * 4, resting, hot) == [(0, 30, 60, 70), (70, 40, 10, 0)]


def test_steps_begin_at_the_offers_two_ends():
    unit = thermal("a", 100, 0, min_mw=20, offer=(Step(40, 10), Step(40, 30)))
    [unit] = decentralise(one_bus([50], unit), ["A"]).units
    assert (unit.up_steps, unit.down_steps) == (((40, 30), (40, 33)), ((40, 10), (40, 9)))


@pytest.mark.parametrize("month", [1, 4, 7, 10])
def test_every_rts_contract_keeps_its_units_limits(reference, month):
    rts = reference / "data" / "market" / "rts-gmlc"
    case = read_case(rts, date(2020, month, 15), decentralised=["1", "2", "3"])
    units = [unit for unit in case.units if unit.contracted_mw]
    assert len(units) == 73
    for unit in units:
        assert all(unit.min_mw[0] <= mw <= unit.max_mw[0] for mw in unit.contracted_mw if mw)
        for before, mw in pairwise(unit.contracted_mw):
            limit_mw = unit.ramp_up_mw_per_hour if before and mw else unit.start_up_mw
            assert limit_mw is None or abs(mw - before) <= limit_mw + 1e-5
        spells = [(on, len(list(hours))) for on, hours in groupby(unit.contracted_mw, bool)]
        for on, hours in spells[1:-1]:
            assert hours >= (unit.min_up_hours if on else unit.min_down_hours)
