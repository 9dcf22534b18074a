"""One commitment for several scenarios, on cases worked out by hand."""

import pytest

from gridsettle.schemas.clearing.case import (
    Scenario,
)
from gridsettle.schemas.clearing.results import Shortage
from support.cases import (
    one_bus,
    thermal,
    wind,
)
from support.committing import assert_result, solve


def test_one_commitment_serves_all_scenarios():
    """Alone, the calm scenario would start gas and the windy one would not."""
    scenarios = [
        Scenario("calm", 0.25, max_mw={"farm": [0]}, load_mw={"a": [70]}),
        Scenario("windy", 0.75, max_mw={"farm": [90]}),
        Scenario("unlikely", 0, load_mw={"a": [100]}),
    ]
    units = thermal("gas", 100, 30, min_mw=20), wind("farm", 35)
    result = solve(one_bus([60], *units, scenarios=scenarios))
    assert_result(result, 0.25 * 2100 + 0.75 * 600, gas=[25], farm=[35])
    by_scenario = {name: schedule.mw["gas"] for name, schedule in result.by_scenario.items()}
    assert by_scenario == {
        "calm": pytest.approx([70]),
        "windy": pytest.approx([20]),
        "unlikely": pytest.approx([65]),
    }


def test_a_shortage_names_its_scenario_and_is_no_cost():
    scenarios = [Scenario("mild", 0.5), Scenario("frost", 0.5, load_mw={"a": [50, 130]})]
    result = solve(one_bus([50, 50], thermal("coal", 100, 10), scenarios=scenarios))
    assert result.by_scenario["frost"].shortages == (
        Shortage("load", "A", "a", 2, pytest.approx(30), "frost"),
    )
    assert result.schedule.shortages == result.by_scenario["mild"].shortages == ()
    assert result.expected_cost == pytest.approx(1250)
    assert result.solve.objective == pytest.approx(1250 + 0.5 * 30 * 100_000)
