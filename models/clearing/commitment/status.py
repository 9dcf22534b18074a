"""On, start and stop: a thermal unit's three binaries u, v and w, and its minimum times.

    u(t) - u(t-1) = v(t) - w(t)
    v(t-UT+1) + ... + v(t) <= u(t)
    w(t-DT+1) + ... + w(t) <= 1 - u(t)

UT and DT are the minimum times in periods, rounded up. These rows are the convex hull of the unit's
on-off patterns (Rajan and Takriti, 2005). What the initial state still owes fixes the first u.
An outage stops a unit whatever it owes, so no start before one counts in the second row after it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from gridsettle.models.clearing.commitment.formulation import Formulation, Quantity, is_known
from gridsettle.models.clearing.commitment.scope import Scope
from gridsettle.models.clearing.slacks import NEGLIGIBLE_MW
from gridsettle.models.clearing.solver import InfeasibleError
from gridsettle.models.clearing.unit_rules import or_unlimited, shut_down_mw
from gridsettle.schemas.clearing.case import Unit


@dataclass(frozen=True, slots=True)
class Status:
    on: list[Quantity]
    start: list[Quantity]  # on in this period, and off in the one before
    stop: list[Quantity]  # off in this period, and on in the one before
    up_periods: int = 1  # no run that starts within the day is shorter


def given_status(unit: Unit, on: Sequence[bool]) -> Status:
    before = [unit.initial.is_on if unit.initial else on[0], *on[:-1]]
    pairs = list(zip(before, on, strict=True))
    return Status(
        [float(now) for now in on],
        [float(now and not was) for was, now in pairs],
        [float(was and not now) for was, now in pairs],
    )


def add_status(form: Formulation, scope: Scope, unit: Unit) -> Status:
    up = max(scope.whole_periods(unit.min_up_hours), 1)
    down = max(scope.whole_periods(unit.min_down_hours), 1)
    on = [form.choice() if known is None else known for known in _known_on(scope, unit)]
    start: list[Quantity] = []
    stop: list[Quantity] = []
    back = 0  # the first period since the last outage
    for t, now in enumerate(on):
        back = t + 1 if unit.is_out(t) else back
        if not t and not unit.initial:
            start.append(0.0)
            stop.append(0.0)
            continue
        was = on[t - 1] if t else float(bool(unit.initial and unit.initial.is_on))
        least_before_mw = unit.initial.mw if unit.initial and not t else unit.min_mw[t - 1]
        can_start = unit.min_mw[t] <= or_unlimited(unit.start_up_mw) + NEGLIGIBLE_MW
        can_stop = least_before_mw <= shut_down_mw(unit, t) + NEGLIGIBLE_MW
        start.append(_switch(form, was, now) if can_start else 0.0)
        stop.append(_switch(form, now, was) if can_stop else 0.0)
        form.equal([(1, now), (-1, was), (-1, start[t]), (1, stop[t])])
        if starts := [(1.0, v) for v in start[max(t - up + 1, back) :] if not is_known(v) or v]:
            form.at_most([*starts, (-1, now)])
        if stops := [(1.0, w) for w in stop[max(t - down + 1, 0) :] if not is_known(w) or w]:
            form.at_most([*stops, (1, now)], 1)
    return Status(on, start, stop, up)


def _switch(form: Formulation, off: Quantity, on: Quantity) -> Quantity:
    """1 where `off` is 0 and `on` is 1."""
    if (is_known(off) and off) or (is_known(on) and not on):
        return 0.0
    return 1.0 if is_known(off) and is_known(on) else form.choice()


def _known_on(scope: Scope, unit: Unit) -> list[float | None]:
    held_on = held_off = 0
    if unit.initial and unit.initial.is_on:
        held_on = scope.whole_periods(unit.min_up_hours - unit.initial.hours)
    elif unit.initial:
        held_off = scope.whole_periods(unit.min_down_hours - unit.initial.hours)
    known: list[float | None] = []
    ready = 0  # the first period in which a unit that must run is back from an outage
    for t in scope.periods:
        if unit.is_out(t):
            was_on = known[-1] if known else unit.initial and unit.initial.is_on
            down = scope.whole_periods(unit.min_down_hours) if was_on else 0
            held_on, ready = 0, max(ready, held_off, t + max(down, 1))
        must_be_on = (unit.must_run and t >= ready) or t < held_on
        must_be_off = t < max(held_off, ready * unit.must_run) or unit.is_out(t)
        must_be_off |= unit.max_mw[t] < unit.min_mw[t] - NEGLIGIBLE_MW
        must_be_on |= bool(scope.request and scope.request.on[unit.unit_id][t])
        if must_be_on and must_be_off:
            raise InfeasibleError(f"{unit.unit_id} must be both on and off in period {t + 1}.")
        known.append(1.0 if must_be_on else 0.0 if must_be_off else None)
    return known
