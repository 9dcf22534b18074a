"""The tight rows must cut off no schedule: random units, against trying every on-off pattern."""

import math
import random
from itertools import groupby, product

import numpy as np
import pytest
from scipy.optimize import linprog

from gridsettle.models.clearing.commitment import commit
from gridsettle.schemas.clearing.case import StartUp, Step, Unit, UnitKind, UnitState
from support.cases import one_bus

PERIODS = 7
PENALTY = 60  # near the offers, so that every limit of the unit shows in the objective


def random_case(seed):
    draw = random.Random(seed)

    def limit(low, high):
        return None if draw.random() < 0.2 else draw.randint(low, high)

    minutes = draw.choice([60, 60, 30, 120])
    vary = draw.choice([0, 0, 8])
    unit = Unit(
        "unit",
        "a",
        UnitKind.THERMAL,
        [20 + draw.randint(0, vary) for _ in range(PERIODS)],
        [100 - draw.randint(0, vary) for _ in range(PERIODS)],
        offer=(Step(25, 10), Step(25, 20), Step(30, 45)),
        running_cost_per_hour=draw.randint(0, 900),
        reserve_price_per_mwh=draw.choice([0, 0, 2]),
        start_ups=(StartUp(1, 50), StartUp(2, 200), StartUp(3.5, 500)),
        shut_down_cost=draw.choice([0, 80]),
        ramp_up_mw_per_hour=limit(16, 60),
        ramp_down_mw_per_hour=limit(16, 60),
        start_up_mw=limit(20, 70),
        shut_down_mw=limit(20, 70),
        min_up_hours=draw.randint(0, 10) * minutes / 120,
        min_down_hours=draw.randint(0, 4) * minutes / 120,
        initial=draw.choice([None, UnitState(False, 1, 0), UnitState(True, 1, 45)]),
    )
    return one_bus(
        [draw.choice([0, 0, 40, 70, 100]) for _ in range(PERIODS)],
        unit,
        province={"least_reserve_mw": [draw.choice([0, 30, 80]) for _ in range(PERIODS)]},
        period_minutes=minutes,
        shortage_penalty_per_mwh=PENALTY,
    )


def switching_cost(unit, on, hours):
    """Infinite for a pattern that breaks a minimum time."""
    runs = [[is_on, len(list(run)) * hours] for is_on, run in groupby(on)]
    if unit.initial is None:
        runs[0][1] = math.inf
    elif unit.initial.is_on == on[0]:
        runs[0][1] += unit.initial.hours
    else:
        runs.insert(0, [unit.initial.is_on, unit.initial.hours])
    cost = 0
    for is_on, length in runs[:-1]:
        if length < (unit.min_up_hours if is_on else unit.min_down_hours):
            return math.inf
        starts = [s.cost for s in unit.start_ups if s.hours_off <= length] or [50]
        cost += unit.shut_down_cost if is_on else starts[-1]
    return cost


def dispatch_cost(case, on):
    """The plain LP. Each period has three steps, reserve, shed, surplus and missing reserve."""
    unit, hours = case.units[0], case.period_hours
    columns = np.eye(7 * PERIODS).reshape(PERIODS, 7, -1)
    rows, bounds = [], []

    def at_most(row, limit, known=0, scale=1):
        if limit is not None:
            rows.append((row, limit * scale - known))

    was_on = unit.initial.is_on if unit.initial else None
    before, before_mw = 0 * columns[0, 0], unit.initial.mw if unit.initial else 0
    if was_on and not on[0]:
        at_most(before, unit.shut_down_mw, before_mw)
    for t, is_on in enumerate(on):
        *steps, reserve, shed, surplus, missing = columns[t]
        above, least_mw, load_mw = sum(steps), unit.min_mw[t] * is_on, case.buses[0].load_mw[t]
        bounds += [(0, step.mw) for step in unit.offer] + [(0, None)] * 4
        at_most(above + shed - surplus, load_mw, least_mw)
        at_most(surplus - above - shed, -load_mw, -least_mw)
        at_most(-reserve - missing, -case.provinces[0].least_reserve_mw[t])
        at_most(above + reserve, unit.max_mw[t] * is_on, least_mw)
        if is_on and was_on is False:
            at_most(above + reserve, unit.start_up_mw, least_mw)
        if is_on and on[t + 1 : t + 2] == (False,):
            at_most(above + reserve, unit.shut_down_mw, least_mw)
        if is_on and was_on:
            rise = above - before + min(hours, 1) * reserve
            at_most(rise, unit.ramp_up_mw_per_hour, least_mw - before_mw, hours)
            at_most(before - above, unit.ramp_down_mw_per_hour, before_mw - least_mw, hours)
        was_on, before, before_mw = is_on, above, least_mw
    prices = [10, 20, 45, unit.reserve_price_per_mwh, PENALTY, PENALTY, PENALTY / 10]
    result = linprog(prices * PERIODS, *zip(*rows, strict=True), bounds=bounds)
    return (
        hours * (result.fun + unit.running_cost_per_hour * sum(on)) if result.success else math.inf
    )


@pytest.mark.parametrize("seed", range(30))
def test_the_optimum_is_that_of_the_best_pattern(seed):
    case = random_case(seed)
    best = min(
        cost + dispatch_cost(case, on)
        for on in product([False, True], repeat=PERIODS)
        if math.isfinite(cost := switching_cost(case.units[0], on, case.period_hours))
    )
    solve = commit(case, "A", 0, None).solve
    assert (solve.objective, solve.bound) == pytest.approx((best, best))
