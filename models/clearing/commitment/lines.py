"""Line limits, added only where a solution breaks them.

    -limit <= sum of PTDF x injection + the phase shifts' flow + slacks <= limit

A line that is over in one period is likely to be so in others, once the schedule moves. So it also
gets its rows wherever it is nearly full, which saves rounds.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gridsettle.models.clearing.commitment.formulation import Terms, times, value
from gridsettle.models.clearing.commitment.operation import Operation
from gridsettle.models.clearing.network import Floats
from gridsettle.models.clearing.slacks import NEGLIGIBLE_MW, Place

NEARLY_FULL = 0.8


class Lines:
    """Of one scenario. All that it reads is from the solution that was loaded last."""

    def __init__(self, operation: Operation) -> None:
        self._operation = operation
        self._network = operation.scope.network
        self.has_limits = bool(np.isfinite(self._network.limits_mw).any())
        self._has_row = np.zeros((len(self._network.lines), len(operation.scope.periods)), bool)

    def overloads_mw(self) -> list[tuple[Place, float]]:
        """From the flows, as a line that is over may have had no row, and so no slack."""
        return self._overloads_mw(np.ones_like(self._has_row))

    def unwatched_penalty(self) -> float:
        """What the objective lacks for the overloads of lines without a row."""
        unwatched_mw = sum(mw for _, mw in self._overloads_mw(~self._has_row))
        return self._operation.penalty("line") * unwatched_mw

    def _overloads_mw(self, among: NDArray[np.bool_]) -> list[tuple[Place, float]]:
        excess_mw = self._flows_mw() - self._network.limits_mw[:, np.newaxis]
        case, lines = self._operation.scope.case, self._network.lines
        return [
            (Place.of_line(case, lines[index], t), float(excess_mw[index, t]))
            for index, t in np.argwhere((excess_mw > NEGLIGIBLE_MW) & among).tolist()
        ]

    def add_violated(self) -> list[Any]:
        """The new rows."""
        flows_mw, limits_mw = self._flows_mw(), self._network.limits_mw[:, np.newaxis]
        is_over = ((flows_mw > limits_mw + NEGLIGIBLE_MW) & ~self._has_row).any(axis=1)
        is_due = (flows_mw >= NEARLY_FULL * limits_mw) & ~self._has_row
        indices = np.flatnonzero(is_over).tolist()
        if not indices:
            return []
        return [
            self._add_row(index, t, factors)
            for index, factors in zip(indices, self._network.ptdf(indices).tolist(), strict=True)
            for t in np.flatnonzero(is_due[index]).tolist()
        ]

    def _add_row(self, index: int, t: int, factors: list[float]) -> Any:
        operation, network = self._operation, self._network
        self._has_row[index, t] = True
        flow: Terms = [(float(network.shift_flows_mw[index]), 1.0)]
        for bus_id, factor in zip(network.bus_ids, factors, strict=True):
            if factor:
                flow += times(factor, operation.injections[bus_id, t])
        flow += [(sign, operation.form.slack(operation.penalty("line"))) for sign in (1, -1)]
        limit_mw = float(network.limits_mw[index])
        return operation.form.between(-limit_mw, flow, limit_mw)

    def _flows_mw(self) -> Floats:
        """Line by period, whichever way they run."""
        if not self.has_limits:
            return np.zeros(self._has_row.shape)
        injections, periods = self._operation.injections, self._operation.scope.periods
        values = [[value(injections[b, t]) for t in periods] for b in self._network.bus_ids]
        return np.abs(self._network.flows_mw(np.array(values)))
