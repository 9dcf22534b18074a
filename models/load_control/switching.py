"""Which loads to switch. It takes its own advice as followed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from fractions import Fraction

from gridsettle.schemas.load_control import Action, Decision, Load

# The corridor alone cannot land a period: energy at its edge may leave it in the last interval.
# So in this last share of the period, a forecast this share of the tolerance off is acted on.
CLOSING_SHARE = Fraction(1, 4)
CLOSING_TOLERANCE = Fraction(1, 2)

# For each load that has dates, the moments from which and until which it is there.
LoadSpans = Mapping[Load, tuple[datetime, datetime]]


class Switchboard:
    def __init__(
        self,
        loads: Sequence[Load],
        period_minutes: int,
        spans: LoadSpans | None = None,
        interval_minutes: int = 3,
    ) -> None:
        self._loads = sorted(loads, key=lambda load: (load.priority, load.load_id))
        self._period_minutes, self._interval_minutes = period_minutes, interval_minutes
        self._spans = spans or {}
        self._is_on: dict[str, bool] = {}
        self._free_at: dict[str, int] = {}

    def switched(self, decision: Decision, now_minute: int) -> Decision:
        """Sheds until the required power is reached, and restores only what fits under it."""
        if decision.required_kw is None or not self._loads:
            return decision
        need = self._need(decision)
        wanted_kw = decision.required_kw + self._bend_kw(decision, decision.minute)
        excess_kw = decision.power_kw - wanted_kw
        loads, named = [load for load in self._loads if self._is_there(load, decision.start)], []
        if need is Action.SHED:
            for load in loads:
                if excess_kw > 0 and self._switch(load, False, now_minute):
                    named.append(load.load_id)
                    excess_kw -= Fraction(load.power_kw)
            return replace(decision, shed=tuple(named))
        if need is Action.RESTORE:
            for load in reversed(loads):
                if load.power_kw <= -excess_kw and self._switch(load, True, now_minute):
                    named.append(load.load_id)
                    excess_kw += Fraction(load.power_kw)
        return replace(decision, restore=tuple(named))

    def _is_there(self, load: Load, moment: datetime | None) -> bool:
        span = self._spans.get(load)
        return span is None or moment is None or span[0] <= moment < span[1]

    def _bend_kw(self, decision: Decision, minute: int) -> Fraction:
        """Return the power commanded from a minute on, less its mean over the time left."""
        terms, end = decision.terms, self._period_minutes
        then_kw = (
            terms.ordered_kwh(minute, minute + self._interval_minutes) / self._interval_minutes
        )
        return 60 * (then_kw - terms.ordered_kwh(decision.minute, end) / (end - decision.minute))

    def _need(self, decision: Decision) -> Action:
        # The forecast takes the last power to hold, but a command will start or end.
        hours_left = Fraction(self._period_minutes - decision.minute, 60)
        bend_kwh = self._bend_kw(decision, decision.minute - self._interval_minutes) * hours_left
        miss_kwh = decision.forecast_kwh - bend_kwh - decision.terms.target_kwh
        is_closing = decision.minute >= self._period_minutes * (1 - CLOSING_SHARE)
        if is_closing and abs(miss_kwh) > decision.terms.tolerance_kwh * CLOSING_TOLERANCE:
            need = Action.SHED if miss_kwh > 0 else Action.RESTORE
            return need if decision.action is Action.HOLD else decision.action
        return decision.action

    def _switch(self, load: Load, on: bool, now_minute: int) -> bool:
        key = load.load_id
        is_on = self._is_on.get(key, load.is_on)
        if is_on == on or now_minute < self._free_at.get(key, now_minute):
            return False
        self._is_on[key] = on
        self._free_at[key] = now_minute + (load.least_on_minutes if on else load.least_off_minutes)
        return True
