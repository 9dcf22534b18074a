"""How much of a band of its output a thermal unit has, given when it starts and stops.

i periods after a start it reaches at most start_up_mw + i ramp_up dt, and j periods before its last
one on, shut_down_mw + j ramp_down dt. With a(i) and b(j) the parts of the band above those:

    output in the band <= width u(t) - sum of a(i) v(t-i) - sum of b(j) w(t+1+j)

The sums span less than the minimum up time, so at most one of their terms is 1. A unit that may run
for a single period needs two rows instead (Gentile, Morales-Espana and Ramos, 2017):

    ... <= width u(t) - a v(t) - max(b - a, 0) w(t+1)
    ... <= width u(t) - b w(t+1) - max(a - b, 0) v(t)

The ramp down does not limit reserve, so with reserve j is only 0. So is i in periods under an hour.
"""

from bisect import bisect

from gridsettle.models.clearing.commitment.formulation import Quantity, Terms, is_zero
from gridsettle.models.clearing.commitment.scope import Scope
from gridsettle.models.clearing.commitment.status import Status
from gridsettle.models.clearing.unit_rules import or_unlimited
from gridsettle.schemas.clearing.case import Unit


class Capacity:
    def __init__(self, scope: Scope, unit: Unit, status: Status) -> None:
        self._status = status
        self._outages = [-1, *filter(unit.is_out, scope.periods), len(scope.periods)]
        self._ramp_holds_all_reserve = scope.reserve_ramp_share == 1
        self._start_up_mw = or_unlimited(unit.start_up_mw)
        self._shut_down_mw = or_unlimited(unit.shut_down_mw)
        self._rise_mw = scope.per_period(unit.ramp_up_mw_per_hour)
        self._fall_mw = scope.per_period(unit.ramp_down_mw_per_hour)

    def limits(
        self, t: int, low_mw: float, high_mw: float, *, with_reserve: bool = False
    ) -> list[Terms]:
        """One or two upper limits."""
        status, width = self._status, high_mw - low_mw
        span = max(status.up_periods, 2)
        start_count = 1 if with_reserve and not self._ramp_holds_all_reserve else span - 1
        # An outage cuts a run short, and stops a unit at any output.
        after = bisect(self._outages, t)
        last_outage, next_outage = self._outages[after - 1 : after + 1]
        starts = status.start[max(t + 1 - start_count, last_outage + 1) : t + 1][::-1]
        rising = _out_of_reach(starts, self._start_up_mw, self._rise_mw, width, high_mw)
        stop_count = 1 if with_reserve else span - max(len(rising), 1)
        stops = status.stop[t + 1 : min(t + 1 + stop_count, next_outage)]
        falling = _out_of_reach(stops, self._shut_down_mw, self._fall_mw, width, high_mw)
        whole = (width, status.on[t])
        if status.up_periods > 1 or not rising or not falling:
            return [[whole, *rising, *falling]]
        (a, start), (b, stop) = rising[0], falling[0]
        if is_zero(start) or is_zero(stop):
            return [[whole, *rising, *falling]]
        return [
            [whole, (a, start), (min(b - a, 0), stop)],
            [whole, (b, stop), (min(a - b, 0), start)],
        ]


def _out_of_reach(
    switches: list[Quantity], reach_mw: float, ramp_mw: float, width_mw: float, high_mw: float
) -> Terms:
    cuts: Terms = []
    for switch in switches:
        if reach_mw >= high_mw:
            break
        cuts.append((-min(high_mw - reach_mw, width_mw), switch))
        reach_mw += ramp_mw
    return cuts
