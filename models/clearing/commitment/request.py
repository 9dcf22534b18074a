"""A further commitment. What was on stays on (`status.py`), and at each bus that is asked

    sum over the units that were off of maximum x u >= the MW asked

What the province has no use for, up to those units' minimums, is for export. Its own schedule has
no buyer for that, and shows it as a surplus that costs nothing.
"""

from collections.abc import Mapping

from gridsettle.models.clearing.commitment.formulation import Formulation
from gridsettle.models.clearing.commitment.operation import Operation
from gridsettle.models.clearing.commitment.scope import Scope
from gridsettle.models.clearing.commitment.status import Status
from gridsettle.models.clearing.slacks import Place
from gridsettle.schemas.clearing.case import Unit

# So that the region asks for no unit merely because it costs nothing to keep on.
NOMINAL_COST = 1.0


def add_request(form: Formulation, scope: Scope, statuses: Mapping[str, Status]) -> None:
    """Add the region's asks, if the commitment is a further one."""
    if scope.is_residual:
        form.costs += [(NOMINAL_COST, on) for status in statuses.values() for on in status.on]
    for ask in scope.request.asks if scope.request else ():
        t = ask.period - 1
        capacity = [
            (u.max_mw[t], statuses[u.unit_id].on[t]) for u in _were_off(scope, ask.bus_id, t)
        ]
        form.at_least(capacity, ask.mw)


def add_export(operation: Operation) -> None:
    """Let the minimum output of the units that start for the region leave the province."""
    scope = operation.scope
    for ask in {ask.bus_id: ask for ask in scope.request.asks}.values() if scope.request else ():
        for t in scope.periods:
            export = operation.form.amount(
                sum(u.min_mw[t] for u in _were_off(scope, ask.bus_id, t))
            )
            operation.rest[ask.bus_id, t].append((-1, export))
            operation.slacks.append((Place("surplus", ask.province_id, ask.bus_id, t), export))


def _were_off(scope: Scope, bus_id: str, t: int) -> list[Unit]:
    on = scope.request.on if scope.request else {}
    return [
        u for u in scope.units if u.bus_id == bus_id and u.unit_id in on and not on[u.unit_id][t]
    ]
