"""Balance, line flows and exchange. The flows come from bus angles, and from no PTDF.

After the loss of a line, the network that is left is solved afresh.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.linalg import splu

from gridsettle.models.clearing.checker.audit import Audit
from gridsettle.schemas.clearing.case import Line, Province, Security, in_period
from gridsettle.schemas.clearing.results import after_loss

ByBus = dict[str, NDArray[np.float64]]


def net_injections_mw(audit: Audit, *, with_trade: bool) -> ByBus:
    """Refuses a declared loss of more load than the bus has."""
    parts: dict[str, list[NDArray[np.float64]]] = {
        bus_id: [_declined_mw(audit, bus_id) - np.array(mw, float)]
        for bus_id, mw in audit.load_mw.items()
    }
    for unit in audit.units:
        parts[unit.bus_id].append(np.array(audit.schedule.mw[unit.unit_id], float))
    for infeed, series in zip(audit.infeeds, audit.infeed_mw().values(), strict=True):
        parts[infeed.bus_id].append(np.array(series, float))
    if with_trade and (export_mw := audit.provinces[0].export_mw):
        for bus_id, share in _trade_shares(audit).items():
            parts[bus_id].append(-share * np.array(export_mw, float))

    net = {bus_id: np.sum(series, axis=0) for bus_id, series in parts.items()}
    for each in audit.schedule.shortages:
        if each.constraint in ("load", "surplus"):
            t, sign = each.period - 1, 1 if each.constraint == "load" else -1
            if each.element_id not in net:
                audit.refuse("declared_shortage", str(each.element_id), t)
                continue
            if each.constraint == "load":
                drawn = sum(max(-series[t], 0) for series in parts[each.element_id])
                audit.at_most("declared_shortage", each.element_id, t, each.mw, drawn)
            net[each.element_id][t] += sign * each.mw
    return net


def _declined_mw(audit: Audit, bus_id: str) -> NDArray[np.float64]:
    """Return what the schedule declines at a bus, and refuse more than the bus bid for."""
    declined = np.array(audit.schedule.declined_mw.get(bus_id, 0), float)
    if bus_id in audit.schedule.declined_mw:
        bids = next(bus.bids for bus in audit.case.buses if bus.bus_id == bus_id)
        for t, mw in enumerate(declined.tolist()):
            bid_mw = sum(step.mw for step in bids[t]) if bids else 0
            audit.at_least("bid", bus_id, t, mw, 0)
            audit.at_most("bid", bus_id, t, mw, min(bid_mw, max(audit.load_mw[bus_id][t], 0)))
    return declined


def _trade_shares(audit: Audit) -> dict[str, float]:
    """A province's sale leaves by its tie lines, by their limits; with none, like its load."""
    ties = [
        (bus_id, None if line.limit_mw is None else float(np.max(line.limit_mw)))
        for line in audit.case.lines
        for bus_id, far in ((line.from_bus, line.to_bus), (line.to_bus, line.from_bus))
        if bus_id in audit.province_of and far not in audit.province_of
        if line.susceptance_mw_per_rad
    ]
    is_even = any(limit_mw is None for _, limit_mw in ties)
    weights = [(bus_id, 1.0 if is_even else limit_mw or 0) for bus_id, limit_mw in ties]
    if not any(weight for _, weight in weights):
        own = [bus for bus in audit.case.buses if bus.bus_id in audit.province_of]
        weights = [(bus.bus_id, max(sum(bus.load_mw), 0)) for bus in own]
    if not any(weight for _, weight in weights):
        weights = [(bus_id, 1) for bus_id in audit.province_of]
    shares, total = dict.fromkeys(audit.province_of, 0.0), sum(weight for _, weight in weights)
    for bus_id, weight in weights:
        shares[bus_id] += weight / total
    return shares


def check_network(audit: Audit, net: ByBus) -> None:
    lines = [
        line
        for line in audit.case.lines
        if line.from_bus in net and line.to_bus in net and line.susceptance_mw_per_rad
    ]
    islands = _islands(list(net), lines)
    for island in islands:
        name = f"the island of bus {island[0]}"
        for t, mw in enumerate(np.sum([net[bus_id] for bus_id in island], axis=0)):
            audit.at_most("balance", name, t, abs(mw), 0)
    grounded = {island[-1] for island in islands}
    for line, flows_mw in zip(lines, _flows_mw(net, lines, grounded).tolist(), strict=True):
        for t, mw in enumerate(flows_mw):
            allowed = audit.declared("line", line.line_id, t)
            audit.at_most("line", line.line_id, t, abs(mw) - allowed, in_period(line.limit_mw, t))
    if audit.case.security is Security.N_1:
        _check_losses(audit, net, lines, grounded)


def _check_losses(audit: Audit, net: ByBus, lines: list[Line], grounded: set[str]) -> None:
    limits_mw = np.full((len(lines), len(audit.periods)), np.inf)
    for index, line in enumerate(lines):
        for limit_mw in (line.limit_mw, line.emergency_limit_mw):
            if limit_mw is not None:
                limits_mw[index] = np.multiply(limit_mw, audit.case.emergency_factor)
    for index, lost in enumerate(lines):
        left = lines[:index] + lines[index + 1 :]
        if len(_islands(list(net), left)) > len(grounded):
            continue
        flows_mw, most_mw = np.abs(_flows_mw(net, left, grounded)), np.delete(limits_mw, index, 0)
        for n, t in np.argwhere(~(flows_mw <= most_mw)).tolist():
            name = after_loss(left[n].line_id, lost.line_id)
            allowed = audit.declared("security", name, t)
            audit.at_most("security", name, t, flows_mw[n, t] - allowed, most_mw[n, t])


def _islands(bus_ids: Sequence[str], lines: Sequence[Line]) -> list[list[str]]:
    neighbours: dict[str, list[str]] = {bus_id: [] for bus_id in bus_ids}
    for line in lines:
        neighbours[line.from_bus].append(line.to_bus)
        neighbours[line.to_bus].append(line.from_bus)
    islands, reached = [], set()
    for first in bus_ids:
        if first not in reached:
            reached.add(first)
            island = [first]
            for bus_id in island:  # which grows meanwhile
                found = [each for each in dict.fromkeys(neighbours[bus_id]) if each not in reached]
                reached.update(found)
                island += found
            islands.append(island)
    return islands


def _flows_mw(net: ByBus, lines: Sequence[Line], grounded: set[str]) -> NDArray[np.float64]:
    """Solve Kirchhoff's current law at each bus, but angle = 0 at one bus of each island."""
    at = {bus_id: index for index, bus_id in enumerate(net)}
    entries, right = (
        [(1.0, at[bus_id], at[bus_id]) for bus_id in grounded],
        np.array(list(net.values())),
    )
    for line in lines:
        for near, far, sign in ((line.from_bus, line.to_bus, 1), (line.to_bus, line.from_bus, -1)):
            if near not in grounded:
                entries.append((line.susceptance_mw_per_rad, at[near], at[near]))
                entries.append((-line.susceptance_mw_per_rad, at[near], at[far]))
                if line.shift_rad:
                    right[at[near]] += sign * line.susceptance_mw_per_rad * line.shift_rad
    right[[at[bus_id] for bus_id in grounded]] = 0
    values, rows, columns = zip(*entries, strict=True)
    angles = splu(coo_array((values, (rows, columns))).tocsc()).solve(right)
    across = (
        angles[[at[line.from_bus] for line in lines]] - angles[[at[line.to_bus] for line in lines]]
    )
    susceptances = np.array([line.susceptance_mw_per_rad for line in lines])
    return np.asarray(susceptances * (across.T - [line.shift_rad for line in lines])).T


def check_exchange(
    audit: Audit, province: Province, net: Mapping[str, NDArray[np.float64]]
) -> None:
    name, before = province.province_id, province.initial_export_mw
    for t in audit.periods:
        mw = sum(series[t] for bus_id, series in net.items() if audit.province_of[bus_id] == name)
        allowed = audit.declared("export", name, t)
        audit.at_most("export", name, t, mw - allowed, province.max_export_mw)
        audit.at_least("export", name, t, mw + allowed, province.min_export_mw)
        if before is not None and province.export_ramp_mw_per_hour is not None:
            change = abs(mw - before) - audit.declared("export_ramp", name, t)
            most = province.export_ramp_mw_per_hour * audit.hours
            audit.at_most("export_ramp", name, t, change, most)
        before = mw
