"""Line limits, added only where a solution breaks them.

    -limit <= sum of PTDF x injection + the phase shifts' flow + slacks <= limit

A line that is over in one period is likely to be so in others, once the schedule moves. So it also
gets its rows wherever it is nearly full, which saves rounds. A limit after the loss of another
line is a row of the same form, with the PTDF of the network that is left.
"""

from typing import Any

import numpy as np

from gridsettle.models.clearing.commitment.formulation import Terms, times, value
from gridsettle.models.clearing.commitment.operation import Operation
from gridsettle.models.clearing.line_limits import LineLimits, Overload, Watched, worst_of_each_line
from gridsettle.models.clearing.network import Floats
from gridsettle.models.clearing.slacks import Place
from gridsettle.schemas.clearing.case import Security

NEARLY_FULL = 0.8


class Lines:
    """Of one scenario. All that it reads is from the solution that was loaded last."""

    def __init__(self, operation: Operation) -> None:
        self._operation = operation
        self._network = operation.scope.network
        security = Security.NONE if operation.is_emergency else None
        self._limits = LineLimits(operation.scope.case, self._network, security)
        self.has_limits = self._limits.exist
        self._with_row: set[tuple[Watched, int]] = set()

    def overloads_mw(self) -> list[tuple[Place, float]]:
        """From the flows, as a line that is over may have had no row, and so no slack."""
        overloads = self._overloads(self._injections_mw())
        return [(self._limits.place(watched, t), mw) for watched, t, mw in overloads]

    def unwatched_penalty(self) -> float:
        """What the objective lacks for the overloads of lines without a row."""
        return sum(self._penalty(o.watched) * o.mw for o in self._unwatched(self._injections_mw()))

    def add_violated(self) -> list[Any]:
        """The new rows."""
        injections_mw, rows = self._injections_mw(), []
        due = worst_of_each_line(self._unwatched(injections_mw))
        for watched in dict.fromkeys(each.watched for each in due):
            factors, shift_mw = self._limits.factors(watched)
            flows_mw = np.abs(factors @ injections_mw + shift_mw)
            for t in np.flatnonzero(
                flows_mw >= NEARLY_FULL * self._limits.limit_mw(watched)
            ).tolist():
                if (watched, t) not in self._with_row:
                    rows.append(self._add_row(watched, t, factors.tolist(), shift_mw))
        return rows

    def _add_row(self, watched: Watched, t: int, factors: list[float], shift_mw: float) -> Any:
        operation = self._operation
        self._with_row.add((watched, t))
        flow: Terms = [(shift_mw, 1.0)]
        for bus_id, factor in zip(self._network.bus_ids, factors, strict=True):
            if factor:
                flow += times(factor, operation.injections[bus_id, t])
        flow += [(sign, operation.form.slack(self._penalty(watched))) for sign in (1, -1)]
        limit_mw = float(self._limits.limit_mw(watched)[t])
        return operation.form.between(-limit_mw, flow, limit_mw)

    def _penalty(self, watched: Watched) -> float:
        return self._operation.penalty("line" if watched.lost is None else "security")

    def _unwatched(self, injections_mw: Floats) -> list[Overload]:
        return [o for o in self._overloads(injections_mw) if o[:2] not in self._with_row]

    def _overloads(self, injections_mw: Floats) -> list[Overload]:
        return (
            self._limits.overloads(self._network.flows_mw(injections_mw)) if self.has_limits else []
        )

    def _injections_mw(self) -> Floats:
        """Return them bus by period, or nothing where no limit needs them."""
        injections, periods = self._operation.injections, self._operation.scope.periods
        bus_ids = self._network.bus_ids if self.has_limits else ()
        return np.array([[value(injections[b, t]) for t in periods] for b in bus_ids])
