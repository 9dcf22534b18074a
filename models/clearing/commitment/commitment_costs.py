"""What being on, starting and stopping cost.

    running cost x dt x u(t) + coldest start's cost x v(t) + shut-down cost x w(t)

A start soon after a stop is cheaper. x(s, t) pairs the stop in s with the start in t, and earns the
difference (Knueven, Ostrowski and Watson, 2020):

    sum over s of x(s, t) <= v(t)        sum over t of x(s, t) <= w(s)

A unit that begins the day off has one more stop, before the day.
"""

from collections import defaultdict

from gridsettle.models.clearing.commitment.formulation import Formulation, Terms, is_zero
from gridsettle.models.clearing.commitment.scope import Scope
from gridsettle.models.clearing.commitment.status import Status
from gridsettle.schemas.clearing.case import Unit


def add_commitment_costs(form: Formulation, scope: Scope, unit: Unit, status: Status) -> None:
    form.costs += [(unit.running_cost_per_hour * scope.hours, on) for on in status.on]
    form.costs += [(unit.shut_down_cost, stop) for stop in status.stop]
    if unit.start_ups:
        form.costs += [(unit.start_ups[-1].cost, start) for start in status.start]
    if len(unit.start_ups) > 1:
        _add_warm_starts(form, scope, unit, status)


def _add_warm_starts(form: Formulation, scope: Scope, unit: Unit, status: Status) -> None:
    # By the hour at which each stop happens.
    stops = {t * scope.hours: stop for t, stop in enumerate(status.stop) if not is_zero(stop)}
    if unit.initial and not unit.initial.is_on:
        stops[-unit.initial.hours] = 1.0
    least_hours_off = 0 if scope.is_contracted(unit) else unit.min_down_hours
    pairs_of_stop: dict[float, Terms] = defaultdict(list)
    for t, start in enumerate(status.start):
        if is_zero(start):
            continue
        pairs: Terms = []
        for hour in stops:
            hours_off = t * scope.hours - hour
            can_pair = (hours_off > 0 or hour <= 0) and hours_off >= least_hours_off - 1e-9
            if can_pair and (saving := _saving(unit, hours_off)) > 0:
                pair = form.amount(1)
                form.costs.append((-saving, pair))
                pairs.append((1, pair))
                pairs_of_stop[hour].append((1, pair))
        if pairs:
            form.at_most([*pairs, (-1, start)])
    for hour, pairs in pairs_of_stop.items():
        form.at_most([*pairs, (-1, stops[hour])])


def _saving(unit: Unit, hours_off: float) -> float:
    cost = unit.start_ups[0].cost
    for start_up in unit.start_ups:
        if start_up.hours_off <= hours_off + 1e-9:
            cost = start_up.cost
    return unit.start_ups[-1].cost - cost
