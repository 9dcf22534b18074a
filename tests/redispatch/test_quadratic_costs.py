"""Quadratic costs of any size, against equal marginal costs in closed form."""

from random import Random

import pytest

from gridsettle.models.clearing.costs import total_cost
from support.cases import one_bus, thermal
from support.dispatching import prices, run


@pytest.mark.parametrize("largest_mw", [1e3, 6e4, 1e6])
@pytest.mark.parametrize("seed", range(2))
def test_units_of_any_size_run_to_equal_marginal_costs(seed, largest_mw):
    draw, price = Random(seed), 39
    units, load_mw, cost = [], 0, 0
    for number in range(50):
        most_mw = 100 * (largest_mw / 100) ** draw.random()
        linear, quadratic = draw.uniform(5, 45), draw.uniform(2, 30) / most_mw
        units.append(thermal(f"u{number}", most_mw, linear, quadratic_cost_per_mw2h=quadratic))
        mw = min(max((price - linear) / (2 * quadratic), 0), most_mw)
        load_mw, cost = load_mw + mw, cost + (linear + quadratic * mw) * mw
    case = one_bus(load_mw, *units)
    result = run(case)
    assert prices(result) == pytest.approx([price], abs=1e-3)
    assert float(total_cost(case, result.schedule)) == pytest.approx(cost, rel=1e-8, abs=0.01)
