"""What being on, starting and stopping cost.

    running cost x dt x u(t) + shut-down cost x w(t) + the start's cost, by the hours off before it

x(s, t) pairs the stop in s with the start in t, at the cost of that many hours off. A start c(t)
without a pair is of the coldest kind (Knueven, Ostrowski and Watson, 2020):

    c(t) + sum over s of x(s, t) = v(t)        sum over t of x(s, t) <= w(s)

A unit that begins the day off has one more stop, before the day. Pairs carry costs rather than
savings, so that the simplex method starts with all of them at 0.
"""

from collections import defaultdict

from gridsettle.models.clearing.commitment.formulation import Formulation, Terms, is_zero, times
from gridsettle.models.clearing.commitment.scope import Scope
from gridsettle.models.clearing.commitment.status import Status
from gridsettle.schemas.clearing.case import Unit

NOISE_HOURS = 1e-9


def add_commitment_costs(form: Formulation, scope: Scope, unit: Unit, status: Status) -> None:
    for t, on in enumerate(status.on):
        form.costs.append((unit.offer_in(t).running_cost_per_hour * scope.hours, on))
    form.costs += [(unit.shut_down_cost, stop) for stop in status.stop]
    if len(unit.start_ups) == 1:
        form.costs += [(unit.start_ups[0].cost, start) for start in status.start]
    elif unit.start_ups:
        _add_paired_starts(form, scope, unit, status)


def _add_paired_starts(form: Formulation, scope: Scope, unit: Unit, status: Status) -> None:
    # By the hour at which each stop happens.
    stops = {t * scope.hours: stop for t, stop in enumerate(status.stop) if not is_zero(stop)}
    if unit.initial and not unit.initial.is_on:
        stops[-unit.initial.hours] = 1.0
    least_hours_off = 0 if scope.is_contracted(unit) else unit.min_down_hours
    coldest_cost = unit.start_ups[-1].cost
    pairs_of_stop: dict[float, Terms] = defaultdict(list)
    for t, start in enumerate(status.start):
        if is_zero(start):
            continue
        pairs: Terms = []
        for hour in stops:
            hours_off = t * scope.hours - hour
            can_pair = (hours_off > 0 or hour <= 0) and hours_off >= least_hours_off - NOISE_HOURS
            if can_pair and (cost := _start_cost(unit, hours_off)) < coldest_cost:
                pairs.append((1, form.amount(1)))
                form.costs += times(cost, pairs[-1:])
                pairs_of_stop[hour].append(pairs[-1])
        cold = form.amount(1) if pairs else start
        form.costs.append((coldest_cost, cold))
        if pairs:
            form.equal([*pairs, (1, cold), (-1, start)])
    for hour, pairs in pairs_of_stop.items():
        form.at_most([*pairs, (-1, stops[hour])])


def _start_cost(unit: Unit, hours_off: float) -> float:
    reached = (s for s in reversed(unit.start_ups) if s.hours_off <= hours_off + NOISE_HOURS)
    return next(reached, unit.start_ups[0]).cost
