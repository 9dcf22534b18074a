"""What the region asks for when the first commitment is not enough, and whether a round helped."""

from collections.abc import Mapping, Sequence

from gridsettle.models.clearing.comparison import NOTICEABLE_MW
from gridsettle.models.clearing.lost_load_margin import scenarios_to_serve
from gridsettle.models.clearing.lost_load_risk import Adequacy
from gridsettle.models.clearing.slacks import PENALTY_FACTORS
from gridsettle.models.clearing.solver import Clock, InfeasibleError
from gridsettle.models.clearing.unit_rules import is_contracted
from gridsettle.schemas.clearing.case import Case, Scenario
from gridsettle.schemas.clearing.results import Schedule

On = Mapping[str, Sequence[bool]]

# Each is a whole day's dispatch in the region's search. The worst ones usually cover the rest.
MOST_SCENARIOS_A_ROUND = 3


def has_spare_units(case: Case, on: On) -> bool:
    """Say whether a province could be asked to start any unit."""
    return any(
        not is_on and not unit.is_out(t)
        for unit in case.units
        if not is_contracted(case, unit)
        for t, is_on in enumerate(on.get(unit.unit_id, ()))
    )


def shortfall(schedule: Schedule) -> float:
    """Return the MW that are short, weighted as level 2 weighs them."""
    return sum(PENALTY_FACTORS.get(each.constraint, 0) * each.mw for each in schedule.shortages)


def has_helped(before: Schedule, after: Schedule, *, for_lost_load: bool) -> bool:
    """Say whether level 2 is less short, or for a round against lost load no more so."""
    allowance = NOTICEABLE_MW / 100
    return shortfall(after) < shortfall(before) + (allowance if for_lost_load else -allowance)


def unserved_scenarios(case: Case, on: On, clock: Clock, *, is_first: bool) -> list[Scenario]:
    """Return the worst of the rounds' scenarios that lose load. No unseen one is among them."""
    scenarios = scenarios_to_serve(case)
    if not scenarios:
        return []
    try:
        adequacy = Adequacy(case, on, clock)
        if is_first and any(adequacy.lost_mwh(scenarios[:1])):
            return scenarios[:1]  # serving the envelope serves nearly all the others
        lost_mwh = adequacy.lost_mwh(scenarios)
    except InfeasibleError:  # a ramp or a line is broken whatever is shed, and no unit mends that
        return []
    worst = sorted(zip(lost_mwh, scenarios, strict=True), key=lambda pair: -pair[0])
    return [scenario for mwh, scenario in worst[:MOST_SCENARIOS_A_ROUND] if mwh]
