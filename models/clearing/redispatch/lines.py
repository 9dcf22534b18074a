"""Line limits, added only in the periods in which a solution breaks them.

    -limit <= sum of PTDF x injection + the phase shifts' flow <= limit

Shedding and spilling can bring every injection to 0, so a line needs a slack only for what
the phase shifts alone put over its limit. Load that a line cannot carry is shown as shed.
"""

import numpy as np

from gridsettle.models.clearing.redispatch.program import Program, Row
from gridsettle.models.clearing.slacks import NEGLIGIBLE_MW, Place


def add_violated_lines(program: Program) -> list[Row]:
    """The new rows, for the solution that the variables hold."""
    network = program.network
    injections = [[program.injection[b, t] for b in network.bus_ids] for t in program.periods]
    values_mw = np.array([[variable.value for variable in period] for period in injections])
    is_over = network.overloads_mw(values_mw.T) > NEGLIGIBLE_MW
    indices = np.flatnonzero(is_over.any(axis=1)).tolist()

    rows = []
    for index, factors in zip(indices, network.ptdf(indices).tolist(), strict=True):
        line = network.lines[index]
        limit_mw, shift_mw = float(network.limits_mw[index]), float(network.shift_flows_mw[index])
        for period in np.flatnonzero(is_over[index]).tolist():
            place = Place.of_line(program.case, line, period)
            if place not in program.limits:
                flow = zip(factors, injections[period], strict=True)
                lower_mw, upper_mw = -limit_mw - shift_mw, limit_mw - shift_mw
                forced_mw = max(abs(shift_mw) - limit_mw, 0)
                rows.append(program.soft_limit(place, lower_mw, flow, upper_mw, forced_mw))
    return rows
