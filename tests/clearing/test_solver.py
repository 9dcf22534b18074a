import random

import pyomo.environ as pyo
import pytest

from gridsettle.models.clearing.solver import Clock, InfeasibleError, Solver, linear
from gridsettle.schemas.clearing.results import SolverError, SolveStatus


def one_unit(square_cost=0, domain=pyo.Binary):
    model = pyo.ConcreteModel("one unit")
    model.mw = pyo.Var(bounds=(0, 10))
    model.on = pyo.Var(domain=domain)
    model.balance = pyo.Constraint(expr=model.mw == 4)
    model.capacity = pyo.Constraint(expr=model.mw <= 10 * model.on)
    model.cost = pyo.Objective(expr=3 * model.mw + 5 * model.on + square_cost * model.mw**2)
    return model


def test_a_mip_has_prices_only_once_its_integers_are_fixed():
    model = one_unit()
    solver = Solver(model)
    assert solver.solve().objective == pytest.approx(17)
    with pytest.raises(SolverError, match="has no prices"):
        solver.duals([model.balance])
    on = solver.integer_columns()
    solver.set_bounds(on, [1], [1])
    solver.set_integer(on, False)
    solver.solve()
    assert solver.duals([model.balance]) == pytest.approx([3])


def test_a_quadratic_cost_is_priced_at_its_margin():
    model = one_unit(square_cost=1, domain=pyo.UnitInterval)
    solver = Solver(model)
    assert solver.solve().objective == pytest.approx(12 + 2 + 16)
    assert solver.duals([model.balance]) == pytest.approx([3 + 0.5 + 8])


def test_a_later_round_takes_new_rows_and_their_slacks():
    model = one_unit()
    solver = Solver(model)
    solver.solve()
    model.slack = pyo.Var(bounds=(0, None))
    model.limit = pyo.Constraint(expr=model.mw - model.slack <= 3)
    solver.add([model.limit], [(100, model.slack)])
    assert solver.solve().objective == pytest.approx(117)
    assert model.slack.value == pytest.approx(1)


def test_no_solution_and_a_misspelt_option_are_errors():
    model = one_unit()
    model.on.setub(0)
    solver = Solver(model)
    with pytest.raises(InfeasibleError, match="one unit"):
        solver.solve()
    with pytest.raises(ValueError, match="mip_gap"):
        solver.set_options(mip_gap=0.1)


def test_one_process_may_use_different_numbers_of_threads():
    assert [Solver(one_unit(), threads=n).solve().objective for n in (1, 2, 1)] == [17] * 3


def test_a_time_out_is_no_optimum_and_leaves_no_time_for_another_round():
    """A market split problem: small, and far beyond branch and bound."""
    draw = random.Random(1)
    model = pyo.ConcreteModel("split")
    model.x = pyo.Var(range(50), domain=pyo.Binary)
    model.left = pyo.Var(range(6), bounds=(0, None))
    model.rows = pyo.ConstraintList()
    for left in model.left.values():
        terms = [(draw.randint(1, 99), x) for x in model.x.values()]
        model.rows.add(linear([*terms, (1, left)]) == sum(weight for weight, _ in terms) // 2)
    model.cost = pyo.Objective(expr=sum(model.left.values()))
    solver = Solver(model)
    solver.clock = Clock(1.5)
    result = solver.solve()
    assert result.status is SolveStatus.TIME_LIMIT
    assert result.bound < result.objective
    with pytest.raises(SolverError, match="time ran out"):
        solver.solve()
