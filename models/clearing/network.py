"""The DC network: its islands, its PTDF, and the flows that injections cause.

With A the line-by-bus incidence and b the susceptances,

    flow = b (A angle - shift)    and    A' flow = injection,
    so flow = PTDF injection + the flow that the phase shifts cause alone.

An island's first bus is its reference: its angle is 0, and it takes up any imbalance.
"""

from collections.abc import Iterable, Sequence
from typing import Self

import numpy as np
from numpy.typing import NDArray

from gridsettle.schemas.clearing.case import Case, Line, Series
from gridsettle.schemas.errors import GridsettleError

Floats = NDArray[np.float64]

# Smaller factors are the factorisation's rounding, and would only fill the solver's rows.
NEGLIGIBLE_FACTOR = 1e-10


def by_period(limits_mw: Sequence[float | Series | None], periods: int) -> Floats:
    """Return lines' limits as an array, line by period, with infinity for none."""
    array = np.empty((len(limits_mw), periods))
    for index, limit_mw in enumerate(limits_mw):
        array[index] = np.inf if limit_mw is None else limit_mw
    return array


class Network:
    """Some buses, and those of the lines that have both ends among them.

    Arrays follow the order of `bus_ids` and `lines`.
    """

    def __init__(self, bus_ids: Iterable[str], lines: Iterable[Line]) -> None:
        self.bus_ids = tuple(bus_ids)
        self.bus_index = {bus_id: index for index, bus_id in enumerate(self.bus_ids)}
        self.lines = tuple(
            line
            for line in lines
            if line.from_bus in self.bus_index and line.to_bus in self.bus_index
        )
        # The highest of the day. `LineLimits` has them by period.
        self.limits_mw: Floats = np.array(
            [np.inf if line.limit_mw is None else np.max(line.limit_mw) for line in self.lines],
            float,
        )
        self.islands = self._islands()
        self.island_of_bus = {
            bus_id: number for number, island in enumerate(self.islands) for bus_id in island
        }
        references = {island[0] for island in self.islands}
        self._free = np.array([bus_id not in references for bus_id in self.bus_ids], bool)
        self.shift_flows_mw: Floats = np.zeros(len(self.lines))
        if self.lines:
            self._factorise()

    def _factorise(self) -> None:
        # Beside Pyomo, SciPy takes longer to import than a case without lines takes to solve.
        from scipy import sparse
        from scipy.sparse.linalg import splu

        count = len(self.lines)
        ends = [self.bus_index[end] for line in self.lines for end in (line.from_bus, line.to_bus)]
        incidence = sparse.csr_array(
            (np.tile([1.0, -1.0], count), (np.repeat(np.arange(count), 2), np.array(ends, int))),
            shape=(count, len(self.bus_ids)),
        )
        susceptances = np.array([line.susceptance_mw_per_rad for line in self.lines], float)
        self._mw_per_rad = (sparse.diags_array(susceptances) @ incidence[:, self._free]).tocsr()
        try:
            self._factors = splu((incidence[:, self._free].T @ self._mw_per_rad).tocsc())
        except RuntimeError as error:
            raise GridsettleError(
                "The lines' susceptances cancel out, so their flows are undefined. "
                "Check the lines with a negative reactance."
            ) from error

        shifted_mw = susceptances * np.array([line.shift_rad for line in self.lines], float)
        self.shift_flows_mw = self.transfers_mw(incidence.T @ shifted_mw) - shifted_mw

    @classmethod
    def of(cls, case: Case, province_id: str | None = None) -> Self:
        """The region's network, or what one province sees of it."""
        buses = (bus for bus in case.buses if province_id in (None, bus.province_id))
        return cls((bus.bus_id for bus in buses), case.lines)

    def ptdf(self, line_indices: Sequence[int] | None = None) -> Floats:
        """Line by bus: the flow of one MW put in at the bus and taken out at its reference."""
        if not self.lines:
            return np.zeros((0, len(self.bus_ids)))
        rows = self._mw_per_rad if line_indices is None else self._mw_per_rad[list(line_indices)]
        factors = np.zeros((rows.shape[0], len(self.bus_ids)))
        factors[:, self._free] = self._factors.solve(rows.T.toarray()).T
        factors[np.abs(factors) < NEGLIGIBLE_FACTOR] = 0
        return factors

    def flows_mw(self, injections_mw: Floats) -> Floats:
        """Line by period, from net injections by bus and period."""
        return self.transfers_mw(injections_mw) + self.shift_flows_mw[:, np.newaxis]

    def overloads_mw(self, injections_mw: Floats) -> Floats:
        """Line by period: how far the flow is over the limit, or 0."""
        limits_mw = by_period([line.limit_mw for line in self.lines], injections_mw.shape[1])
        return np.maximum(np.abs(self.flows_mw(injections_mw)) - limits_mw, 0.0)

    def transfers_mw(self, injections_mw: Floats) -> Floats:
        """Return the flows that each column of injections causes, without the phase shifts'."""
        if not self.lines:
            return np.zeros((0, *injections_mw.shape[1:]))
        return np.asarray(self._mw_per_rad @ self._factors.solve(injections_mw[self._free]))

    def _islands(self) -> tuple[tuple[str, ...], ...]:
        joined = {bus_id: [bus_id] for bus_id in self.bus_ids}
        for line in self.lines:
            small, large = sorted((joined[line.from_bus], joined[line.to_bus]), key=len)
            if line.susceptance_mw_per_rad and small is not large:
                large += small
                joined.update(dict.fromkeys(small, large))
        islands: dict[str, list[str]] = {}
        for bus_id in self.bus_ids:
            islands.setdefault(joined[bus_id][0], []).append(bus_id)
        return tuple(tuple(island) for island in islands.values())
