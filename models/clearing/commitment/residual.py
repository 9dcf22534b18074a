"""The residual commitment, by which the region finds out what to ask of the provinces.

It is the joint commitment with every unit that is on kept on, and with energy all but free. So it
adds the cheapest starts and hours that mend level 2's shortages and serve some scenarios' load.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from pyomo.common.gc_manager import PauseGC

from gridsettle.models.clearing.commitment.build import build
from gridsettle.models.clearing.commitment.extract import read_commitment
from gridsettle.models.clearing.commitment.scope import FORECAST, Scope
from gridsettle.models.clearing.commitment.search import find_schedule
from gridsettle.models.clearing.solver import Clock
from gridsettle.schemas.clearing.case import Case, Scenario
from gridsettle.schemas.clearing.results import Ask, Request

# Any shortage in the forecast is certain, and so weighs more than a scenario's lost load.
FORECAST_WEIGHT, SCENARIO_WEIGHT = 10, 0.5


def find_asks(
    case: Case,
    on: Mapping[str, Sequence[bool]],
    scenarios: Sequence[Scenario],
    gap: float,
    time_limit_s: float | None,
) -> list[Ask]:
    """Return the capacity to start, by bus and period. There is none if no unit can help."""
    weighed = [replace(scenario, probability=SCENARIO_WEIGHT) for scenario in scenarios]
    with PauseGC():
        scope = Scope(case, None, Request(on))
        problem = build(scope, [replace(FORECAST, probability=FORECAST_WEIGHT), *weighed])
        find_schedule(problem, gap, Clock(time_limit_s), threads=1)
    wanted = read_commitment(problem)
    more_mw: dict[tuple[str, int], float] = defaultdict(float)
    for unit in case.units:
        for t, is_on in enumerate(wanted.get(unit.unit_id, ())):
            if is_on and not on[unit.unit_id][t]:
                more_mw[unit.bus_id, t] += unit.max_mw[t]
    return [
        Ask(case.province_of_bus[bus_id], bus_id, t + 1, mw)
        for (bus_id, t), mw in sorted(more_mw.items())
    ]
