"""A province's declared trade: where it leaves the province's network, and what it costs.

A province sees no flow beyond its own lines, so its export is taken out at its ends of the tie
lines, in proportion to their highest limits; in equal parts if one has no limit. With no tie line
it is spread over the buses like the day's load. A sale earns the trade price.
"""

from collections import defaultdict
from collections.abc import Sequence

from gridsettle.models.clearing.commitment.operation import Operation
from gridsettle.models.clearing.commitment.scope import Scope
from gridsettle.schemas.clearing.case import Province, Series


def add_trade(operation: Operation, province: Province) -> None:
    shares = _shares(operation.scope)
    for t, export_mw in enumerate(province.export_mw or ()):
        for bus_id, share in shares.items():
            operation.rest[bus_id, t].append((-share * export_mw, 1.0))
        if province.trade_price is not None:
            operation.charge(province.trade_price[t], [(-export_mw, 1.0)])


def _shares(scope: Scope) -> dict[str, float]:
    inside = scope.network.bus_index
    ties = [
        (line.from_bus if line.from_bus in inside else line.to_bus, _highest(line.limit_mw))
        for line in scope.case.lines
        if (line.from_bus in inside) != (line.to_bus in inside) and line.susceptance_mw_per_rad
    ]
    are_limited = all(limit_mw is not None for _, limit_mw in ties)
    by_tie: dict[str, float] = defaultdict(float)
    for bus_id, limit_mw in ties:
        by_tie[bus_id] += (limit_mw or 0) if are_limited else 1
    by_load = {bus.bus_id: max(sum(bus.load_mw), 0) for bus in scope.buses}
    for weights in (by_tie, by_load, dict.fromkeys(inside, 1.0)):
        if total := sum(weights.values()):
            return {bus_id: weight / total for bus_id, weight in weights.items()}
    return {}


def _highest(limit_mw: float | Series | None) -> float | None:
    return max(limit_mw) if isinstance(limit_mw, Sequence) else limit_mw
