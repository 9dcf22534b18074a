"""One commitment for the whole region, on cases worked out by hand."""

import pytest

from gridsettle.schemas.clearing.case import (
    Infeed,
    Reserve,
    Scenario,
)
from support.cases import (
    thermal,
    two_provinces,
)
from support.committing import assert_result, contracted, solve


def joint_case(**fields):
    units = thermal("coal", 200, 10), thermal("gas", 100, 50, min_mw=10, bus="b")
    return two_provinces([50, 50], [20, 80], *units, **fields)


@pytest.mark.parametrize(
    ("fields", "gas_mw"),
    [
        ({}, [0, 0]),
        ({"a": {"reserve_share": 9}}, [0, 0]),  # level 1's rule does not bind it
        ({"limit_mw": 55}, [0, 25]),
        ({"a": {"max_export_mw": 60}}, [0, 20]),
        ({"b": {"min_export_mw": -15}}, [10, 65]),
        ({"a": {"export_ramp_mw_per_hour": 40}}, [0, 20]),
        ({"a": {"export_ramp_mw_per_hour": 40, "initial_export_mw": -35}}, [15, 35]),
        ({"b": {"reserve": Reserve(up_mw=[5, 0])}}, [10, 0]),
        ({"b": {"reserve": Reserve(down_mw=[0, 7])}}, [0, 17]),
        ({"reserve": Reserve(up_mw=[71, 71])}, [0, 10]),
    ],
)
def test_the_joint_commitment_keeps_level_2s_limits(fields, gas_mw):
    cost = 2000 + 40 * sum(gas_mw)
    assert_result(solve(joint_case(**fields), None), cost, gas=gas_mw)


def test_the_joint_commitment_moves_infeeds_and_sees_only_the_forecast():
    case = joint_case(
        infeeds=[Infeed("link", "b", [0, 0], [0, 0], [30, 30])],
        scenarios=[Scenario("frost", 1, load_mw={"a": [200, 200]})],
    )
    assert_result(solve(case, None), 1400, coal=[40, 100])


def test_the_joint_commitment_counts_a_contract_at_its_offer():
    units = thermal("coal", 200, 8), contracted("x", 50, bus="b")
    case = two_provinces([50], [50], *units, b={"is_decentralised": True})
    assert_result(solve(case, None), 480 + 500 - 200, x=[40], coal=[60])
