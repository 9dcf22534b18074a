"""Contracts and stepped offers for a province that has none, by a priority list.

docs/reference/clearing-cases.md states the rule.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from math import ceil, inf

from gridsettle.parsers.clearing.checks import TOLERANCE
from gridsettle.schemas.clearing.case import (
    Case,
    PeriodOffer,
    Province,
    Series,
    Step,
    Unit,
    UnitKind,
)
from gridsettle.schemas.errors import GridsettleError

SECOND_STEP_MARGIN = 0.1
# Of its maximum, for a running unit with no minimum: a contract of 0 would mean off.
LEAST_SHARE = 0.01


def decentralise(case: Case, province_ids: Collection[str]) -> Case:
    known = [province.province_id for province in case.provinces]
    if unknown := sorted(set(province_ids) - set(known)):
        raise GridsettleError(
            f"{case.name} has no province {', '.join(unknown)}. It has {', '.join(known)}."
        )
    contracted: dict[str, Unit] = {}
    provinces = []
    for province in case.provinces:
        if province.province_id in province_ids and not province.is_decentralised:
            contracted |= {unit.unit_id: unit for unit in _contracted(case, province)}
            province = replace(province, is_decentralised=True)
        provinces.append(province)
    units = tuple(contracted.get(unit.unit_id, unit) for unit in case.units)
    return replace(case, provinces=tuple(provinces), units=units)


def _contracted(case: Case, province: Province) -> list[Unit]:
    own = [u for u in case.units if case.province_of_bus[u.bus_id] == province.province_id]
    thermal = sorted((u for u in own if u.kind is UnitKind.THERMAL), key=_priority)
    net_load, uncovered, unreserved = _needs(case, province, own)
    running = []
    for unit in thermal:
        is_needed = [unit.must_run or mw > TOLERANCE for mw in map(max, uncovered, unreserved)]
        is_on = _lawful(is_needed, unit, case.period_hours)
        is_on = [on and not unit.is_out(t) for t, on in enumerate(is_on)]
        floor = _floor(unit, is_on, case.period_hours)
        ceiling = list(map(max, floor, _ceiling(unit, is_on, case.period_hours)))
        uncovered = [need - mw for need, mw in zip(uncovered, ceiling, strict=True)]
        # Where wind and sun meet the load, only the room above the minimum is reserve.
        unreserved = [
            need - min(high - low, _ramps(unit, 1)[0])
            for need, high, low in zip(unreserved, ceiling, floor, strict=True)
        ]
        net_load = [load - mw for load, mw in zip(net_load, floor, strict=True)]
        running.append((unit, floor, ceiling))
    units = []
    for unit, floor, ceiling in running:
        wanted = [low + max(load, 0) for low, load in zip(floor, net_load, strict=True)]
        schedule = _within_ramps(unit, list(map(min, wanted, ceiling)), case.period_hours)
        net_load = [
            load - mw + low for load, mw, low in zip(net_load, schedule, floor, strict=True)
        ]
        units.append(_with_steps(replace(unit, contracted_mw=tuple(round(g, 6) for g in schedule))))
    return units


def _priority(unit: Unit) -> tuple[bool, float]:
    """What must run, and then the cheapest at full output."""
    hourly_cost = unit.running_cost_per_hour + sum(mw * price for mw, price in unit.offer)
    return not unit.must_run, hourly_cost / (max(unit.max_mw) or 1) + unit.operating_cost_per_mwh


def _needs(
    case: Case, province: Province, units: Sequence[Unit]
) -> tuple[list[float], list[float], list[float]]:
    """Of its thermal units: output by the forecast, and capacity and reserve at worst."""
    buses = {bus.bus_id: bus for bus in case.buses if bus.province_id == province.province_id}
    others = [u for u in units if u.kind not in (UnitKind.THERMAL, UnitKind.STORAGE)]
    outlooks: list[tuple[Mapping[str, Series], Mapping[str, Series]]] = [
        ({}, {}),
        *((each.load_mw, each.max_mw) for each in case.scenarios),
    ]
    net_loads, capacities, reserves = [], [], []
    for t in range(case.periods):
        sale = province.export_mw[t] if province.export_mw else 0
        sale -= sum(infeed.schedule_mw[t] for infeed in case.infeeds if infeed.bus_id in buses)
        least_reserve = province.least_reserve_mw[t] if province.least_reserve_mw else 0
        needs = []
        for load_mw, max_mw in outlooks:
            load = sum(load_mw.get(name, bus.load_mw)[t] for name, bus in buses.items())
            free = sum(max_mw.get(u.unit_id, u.contracted_mw or u.max_mw)[t] for u in others)
            needs.append((load + sale - free, max(least_reserve, province.reserve_share * load)))
        net_loads.append(needs[0][0])
        capacities.append(max(max(net_load, 0) + reserve for net_load, reserve in needs))
        reserves.append(max(reserve for _, reserve in needs))
    return net_loads, capacities, reserves


def _lawful(is_on: list[bool], unit: Unit, period_hours: float) -> list[bool]:
    """Lengthens the runs under the minimum up time, then fills the stops under the down time."""

    def periods(hours: float) -> int:
        return ceil(round(hours / period_hours, 9))

    run, was_on = 0, bool(unit.initial and unit.initial.is_on)
    if initial := unit.initial:
        least_hours = unit.min_up_hours if was_on else unit.min_down_hours
        mw, fall_mw = initial.mw, _ramps(unit, period_hours)[1]
        stop_mw = inf if unit.shut_down_mw is None else unit.shut_down_mw
        for t in range(len(is_on)):
            if t < periods(least_hours - initial.hours) or (was_on and mw > stop_mw):
                is_on[t] = was_on
            mw -= fall_mw
        run = periods(unit.min_up_hours) if was_on else 0
    for t in range(len(is_on)):
        is_on[t] = is_on[t] or 0 < run < periods(unit.min_up_hours)
        run = run + 1 if is_on[t] else 0
    spells = [(on, len(list(spell))) for on, spell in groupby(is_on)]
    between_runs = range(0 if was_on else 1, len(spells) - 1)
    return [
        on or (index in between_runs and length < periods(unit.min_down_hours))
        for index, (on, length) in enumerate(spells)
        for _ in range(length)
    ]


def _floor(unit: Unit, is_on: Sequence[bool], period_hours: float) -> list[float]:
    """The least that it can give in each period, as it comes down from its initial state."""
    floor, mw = [], unit.initial.mw if unit.initial else 0
    for on, low, high in zip(is_on, unit.min_mw, unit.max_mw, strict=True):
        falling_mw = min(mw - _ramps(unit, period_hours)[1], high)
        mw = max(low or LEAST_SHARE * high, falling_mw) if on else 0
        floor.append(mw)
    return floor


def _ceiling(unit: Unit, is_on: Sequence[bool], period_hours: float) -> list[float]:
    """The most that it can give in each period, between its starts and stops."""
    most = [mw if on else 0 for mw, on in zip(unit.max_mw, is_on, strict=True)]
    was_on = [unit.initial.is_on if unit.initial else is_on[0], *is_on]
    for t, on in enumerate(is_on):
        at, limit_mw = (t, unit.start_up_mw) if on else (t - 1, unit.shut_down_mw)
        if on != was_on[t] and at >= 0 and limit_mw is not None:
            most[at] = min(most[at], limit_mw)
    if unit.initial and unit.initial.is_on:
        most[0] = min(most[0], unit.initial.mw + _ramps(unit, period_hours)[0])
    return _within_ramps(unit, most, period_hours)


def _within_ramps(unit: Unit, mw: list[float], period_hours: float) -> list[float]:
    """Lowers a schedule until it keeps to the ramps while the unit is on."""
    up, down = _ramps(unit, period_hours)
    for t in range(1, len(mw)):
        if mw[t - 1]:
            mw[t] = min(mw[t], mw[t - 1] + up)
    for t in reversed(range(1, len(mw))):
        if mw[t]:
            mw[t - 1] = min(mw[t - 1], mw[t] + down)
    return mw


def _ramps(unit: Unit, period_hours: float) -> list[float]:
    """Up and down, in MW a period."""
    ramps = (unit.ramp_up_mw_per_hour, unit.ramp_down_mw_per_hour)
    return [inf if ramp is None else ramp * period_hours for ramp in ramps]


def _with_steps(unit: Unit) -> Unit:
    """Up from its dearest offer price and down from its cheapest, so that no move is a loss."""
    half_mw = (max(unit.max_mw) - min(unit.min_mw)) / 2

    def steps(price: float, sign: int) -> tuple[Step, ...]:
        second = round(price + sign * SECOND_STEP_MARGIN * abs(price), 6)
        return Step(half_mw, price), Step(half_mw, second)

    def moves(own: PeriodOffer | Unit) -> PeriodOffer:
        up, down = own.up_steps, own.down_steps
        if own.offer:
            up, down = steps(own.offer[-1].price, 1), steps(own.offer[0].price, -1)
        return PeriodOffer(own.running_cost_per_hour, own.offer, up, down)

    return replace(
        unit, **moves(unit)._asdict(), period_offers=tuple(map(moves, unit.period_offers))
    )
