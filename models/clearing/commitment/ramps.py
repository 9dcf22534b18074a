"""A committed unit's ramps, on p: its output above its minimum m.

    p(t) - p(t-1) + r(t) dt <= (RU dt - m(t) + m(t-1)) (u(t) - v(t)) + (SU - m(t)) v(t)
    p(t-1) - p(t)           <= (RD dt + m(t) - m(t-1)) (u(t) - v(t)) + (SD - m(t-1)) w(t)

SU and SD are start_up_mw and shut_down_mw, within the maximum. These are the two-period facets of
Damci-Kurt, Kucukyavuz, Rajan and Atamturk (2016). m(0) is the initial output, so
p(0) = 0. A row that the unit's range already implies is left out.
"""

from collections.abc import Sequence

from gridsettle.models.clearing.commitment.formulation import Formulation, Terms, is_zero, times
from gridsettle.models.clearing.commitment.scope import Scope
from gridsettle.models.clearing.commitment.status import Status
from gridsettle.models.clearing.unit_rules import or_unlimited
from gridsettle.schemas.clearing.case import Unit


class Ramps:
    def __init__(self, scope: Scope, unit: Unit, status: Status) -> None:
        self._scope, self._unit, self._status = scope, unit, status

    def can_bind_upward(self, t: int) -> bool:
        if not self._applies(t):
            return False
        return self._rise_mw(t) < self._unit.max_mw[t] - self._unit.min_mw[t]

    def add(self, form: Formulation, above: Sequence[Terms], reserve: Sequence[Terms]) -> None:
        unit, status = self._unit, self._status
        for t in filter(self._applies, self._scope.periods):
            min_before, max_before = self._range_before(t)
            change = above[t] + times(-1, above[t - 1] if t else [])
            stays_on: Terms = [(1, status.on[t]), (-1, status.start[t])]
            if self.can_bind_upward(t):
                first_mw = min(or_unlimited(unit.start_up_mw), unit.max_mw[t])
                form.at_most(
                    change
                    + times(self._scope.reserve_ramp_share, reserve[t])
                    + times(-self._rise_mw(t), stays_on)
                    + [(unit.min_mw[t] - first_mw, status.start[t])]
                )
            fall_mw = self._scope.per_period(unit.ramp_down_mw_per_hour)
            fall_mw += unit.min_mw[t] - min_before
            if fall_mw < max_before - min_before:
                last_mw = min(or_unlimited(unit.shut_down_mw), max_before)
                form.at_most(
                    times(-1, change)
                    + times(-fall_mw, stays_on)
                    + [(min(min_before - last_mw, 0), status.stop[t])]
                )

    def _applies(self, t: int) -> bool:
        on, initial = self._status.on, self._unit.initial
        was_on = not is_zero(on[t - 1]) if t else bool(initial and initial.is_on)
        return was_on and not is_zero(on[t])

    def _rise_mw(self, t: int) -> float:
        min_before, _ = self._range_before(t)
        ramp_mw = self._scope.per_period(self._unit.ramp_up_mw_per_hour)
        return ramp_mw - self._unit.min_mw[t] + min_before

    def _range_before(self, t: int) -> tuple[float, float]:
        if not t and self._unit.initial:
            return self._unit.initial.mw, self._unit.initial.mw
        return self._unit.min_mw[t - 1], self._unit.max_mw[t - 1]
