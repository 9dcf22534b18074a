"""A province's reserve at level 1.

    sum of r + slack >= max(share x load, least reserve, what level 2 will ask of the province)

The balance is added to the row, which then sums g + r. For most units that is just maximum x u, so
the row is sparser, and HiGHS finds its cuts in it.
"""

from gridsettle.models.clearing.commitment.operation import Operation
from gridsettle.models.clearing.slacks import Place


def add_reserve(operation: Operation, province_id: str) -> None:
    scope = operation.scope
    for t, needed_mw in enumerate(scope.reserve_mw(operation.scenario).tolist()):
        if needed_mw > 0:
            terms = [(1.0, operation.slack(Place("reserve_up", province_id, None, t), needed_mw))]
            for outputs in operation.outputs.values():
                terms += outputs[t].with_reserve_mw
            for bus in scope.buses:
                terms += operation.rest[bus.bus_id, t]
            operation.form.couple(operation.form.at_least(terms, needed_mw))
