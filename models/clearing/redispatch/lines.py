"""Line limits, added only in the periods in which a solution breaks them.

    -limit <= sum of PTDF x injection + the phase shifts' flow <= limit

Shedding and spilling can bring every injection to 0, so a line needs a slack only for what
the phase shifts alone put over its limit. Load that a line cannot carry is shown as shed.
A limit after a loss always has a slack, which costs less than shedding the load would.
"""

import numpy as np

from gridsettle.models.clearing.line_limits import worst_of_each_line
from gridsettle.models.clearing.redispatch.program import Program, Row


def add_violated_lines(program: Program) -> list[Row]:
    """The new rows, for the solution that the variables hold."""
    network = program.network
    injections = [[program.injection[b, t] for b in network.bus_ids] for t in program.periods]
    values_mw = np.array([[variable.value for variable in period] for period in injections])
    limits = program.line_limits
    overloads = limits.overloads(network.flows_mw(values_mw.T))
    new = [o for o in overloads if limits.place(o.watched, o.period) not in program.limits]

    rows = []
    for watched, period, _ in worst_of_each_line(new):
        factors, shift_mw = limits.factors(watched)
        place, limit_mw = limits.place(watched, period), float(limits.limit_mw(watched)[period])
        program.factors[place] = factors
        flow = zip(factors.tolist(), injections[period], strict=True)
        forced_mw = max(abs(shift_mw) - limit_mw, 0) if watched.lost is None else None
        rows.append(
            program.soft_limit(place, -limit_mw - shift_mw, flow, limit_mw - shift_mw, forced_mw)
        )
    return rows
