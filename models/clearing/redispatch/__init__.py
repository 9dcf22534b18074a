"""Level 2: the region adjusts output with commitments fixed, and sets prices.

docs/design/clearing-models.md has the model. Its objective leaves out start-up and running
costs, which level 2 cannot change.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from gridsettle.models.clearing.redispatch.build import build
from gridsettle.models.clearing.redispatch.prices import find_prices
from gridsettle.models.clearing.redispatch.published_prices import find_published_prices
from gridsettle.models.clearing.redispatch.schedule import read_modes, read_schedule
from gridsettle.models.clearing.redispatch.solving import find_schedule
from gridsettle.models.clearing.solver import Clock, Solver
from gridsettle.schemas.clearing.case import Case
from gridsettle.schemas.clearing.results import BusPrice, Dispatch


def redispatch(
    case: Case,
    on: Mapping[str, Sequence[bool]],
    gap: float = 0,
    time_limit_s: float | None = None,
    as_published: bool = False,
    *,
    is_pumping: Mapping[str, Sequence[bool]] | None = None,
) -> Dispatch:
    """`on` holds every thermal unit. Storage modes are chosen, to within `gap`, unless given.

    A price is the cost of one more MWh, and so the cap where that cannot be had. `as_published`
    gives the market's prices instead, which come from a slack only in a period that is short.

    Raises `SolverError` if there is no schedule, or no time to price it.
    """
    clock = Clock(time_limit_s)
    program = build(case, on)
    solver = Solver(program.model, clock)
    solve = find_schedule(program, solver, gap, is_pumping)
    schedule, modes = read_schedule(program), read_modes(program)
    prices: Mapping[str, Sequence[BusPrice | None]]
    if as_published:
        prices, limits, bases = find_published_prices(program, solver, schedule)
    else:
        (prices, limits), bases = find_prices(program, solver), {}
    return Dispatch(schedule, modes, prices, limits, replace(solve, seconds=clock.elapsed_s), bases)
