"""What must hold of a case, whichever format it came in."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from operator import sub
from typing import NamedTuple

from gridsettle.schemas.clearing.case import (
    Case,
    Design,
    PeriodOffer,
    Scenario,
    Series,
    Step,
    Unit,
    UnitKind,
)
from gridsettle.schemas.errors import Fault, InputError

TOLERANCE = 1e-6
PROBABILITY_TOLERANCE = 1e-4  # so that 0.33333 will do for a third


class Objection(NamedTuple):
    """Placed as in our own tables, whose reader knows the line."""

    table: str
    key: tuple[str | int, ...]
    column: str | None
    cause: str


def checked(case: Case, place: Callable[[Objection], Fault], faults: Iterable[Fault] = ()) -> Case:
    """Raises `InputError` with the reader's faults and every objection, or adds the warnings."""
    if found := [*faults, *map(place, objections(case))]:
        raise InputError(sorted(found, key=lambda fault: (fault.file, fault.line or 0)))
    return replace(case, warnings=tuple(dict.fromkeys([*case.warnings, *_warnings(case)])))


def objections(case: Case) -> Iterator[Objection]:
    decentralised = {p.province_id for p in case.provinces if p.is_decentralised}
    for unit in case.units:
        is_decentralised = case.province_of_bus.get(unit.bus_id) in decentralised
        for column, cause in _unit_causes(unit, is_decentralised, case.design):
            yield Objection("units", (unit.unit_id,), column, f"unit {unit.unit_id} {cause}")
        yield from _step_order(unit)
        yield from _start_up_order(unit)
        yield from _storage(unit)
    yield from _bid_order(case)
    yield from _network(case)
    yield from _trade(case)
    yield from _probabilities(case.scenarios, "scenarios")
    yield from _probabilities(case.unseen_scenarios, "unseen scenarios")
    yield from _probabilities(case.planning_scenarios, "planning scenarios")


def _first_above(low: Series, high: Series) -> str | None:
    for period, (a, b) in enumerate(zip(low, high, strict=True), 1):
        if a > b + TOLERANCE:
            return f"in period {period} ({a:.10g} MW against {b:.10g})"
    return None


def _unit_causes(unit: Unit, is_decentralised: bool, design: Design) -> Iterator[tuple[str, str]]:
    periods = range(len(unit.max_mw))
    least_mw = [0 if unit.is_out(t) else unit.min_mw[t] for t in periods]
    if where := _first_above(least_mw, unit.max_mw):
        yield "min_mw", f"has a minimum above its maximum {where}."
    if min(unit.min_mw) < 0 and design is not Design.POWER_FLOW:
        yield "min_mw", "has a negative minimum. Write consumption as a bus's load."
    if unit.kind.is_renewable and max(unit.min_mw) > 0:
        yield "min_mw", "can be curtailed to 0. To keep its minimum, make it hydro or fixed."
    if unit.quadratic_cost_per_mw2h and design is not Design.POWER_FLOW:
        yield "quadratic_cost_per_mw2h", "has a quadratic cost. Write it as an offer in steps."
    is_thermal = unit.kind is UnitKind.THERMAL
    if is_thermal and is_decentralised and unit.contracted_mw is None:
        yield "contracted_mw", "is in a decentralised province. Give its contracted schedule."
    if is_thermal and not is_decentralised:
        unpriced = {
            t: (unit.max_mw[t] - least_mw[t], sum(step.mw for step in unit.offer_in(t).offer))
            for t in periods
        }
        t, (range_mw, offered_mw) = max(unpriced.items(), key=lambda each: sub(*each[1]))
        if offered_mw < range_mw - TOLERANCE:
            when = f" in period {t + 1}" if unit.period_offers else ""
            cause = f"offers {offered_mw:.10g} of the {range_mw:.10g} MW above its minimum{when}."
            yield "max_mw", f"{cause} Give all of them a price."
    if (contract := unit.contracted_mw) is not None:
        # A thermal unit is off where its contract is 0.
        floor = [
            0 if is_thermal and not mw else low for mw, low in zip(contract, least_mw, strict=True)
        ]
        if where := _first_above(contract, unit.max_mw):
            yield "contracted_mw", f"is contracted above its maximum {where}."
        if where := _first_above(floor, contract):
            yield "contracted_mw", f"has a minimum above its contract {where}."


def _step_order(unit: Unit) -> Iterator[Objection]:
    """Object to each disorder once, in the first period that has it."""
    told: set[tuple[str, int, str]] = set()
    for period, own in enumerate(unit.period_offers or [unit.offer_in(0)], 1):
        for curve, index, cause in _disorders(own):
            if (curve, index, cause) not in told:
                told.add((curve, index, cause))
                key = (unit.unit_id, curve, index, period)
                yield Objection("steps", key, "price", f"unit {unit.unit_id}: {cause}")


def _disorders(own: PeriodOffer | Unit) -> Iterator[tuple[str, int, str]]:
    for curve, steps, sign in (
        ("offer", own.offer, 1),
        ("up", own.up_steps, 1),
        ("down", own.down_steps, -1),
    ):
        yield from ((curve, *found) for found in _out_of_order(curve, steps, sign))
    if own.up_steps and own.down_steps:
        up, down = own.up_steps[0].price, own.down_steps[0].price
        if down > up + TOLERANCE:
            cause = f"the first down price, {down:.10g}, is above the first up price, {up:.10g}."
            yield "down", 0, f"{cause} Moving both ways at once would earn money."


def _out_of_order(curve: str, steps: Sequence[Step], sign: int) -> Iterator[tuple[int, str]]:
    for index, (before, step) in enumerate(pairwise(steps), 1):
        if sign * (step.price - before.price) < -TOLERANCE:
            cause = f"{curve} prices must {'rise' if sign > 0 else 'fall'} by step"
            yield index, f"{cause}, but {step.price:.10g} follows {before.price:.10g}."


def _bid_order(case: Case) -> Iterator[Objection]:
    for bus in case.buses:
        for steps in dict.fromkeys(map(tuple, bus.bids)):
            period = list(map(tuple, bus.bids)).index(steps) + 1
            for index, cause in _out_of_order("bid", steps, -1):
                key = (bus.bus_id, "bid", index, period)
                yield Objection("load_bids", key, "price", f"bus {bus.bus_id}: {cause}")


def _start_up_order(unit: Unit) -> Iterator[Objection]:
    for index, (hotter, colder) in enumerate(pairwise(unit.start_ups), 1):
        if colder.hours_off <= hotter.hours_off or colder.cost < hotter.cost:
            cause = "each start-up must come after more hours off than the last, and cost no less."
            key = (unit.unit_id, index)
            yield Objection("start_ups", key, None, f"unit {unit.unit_id}: {cause}")


def _storage(unit: Unit) -> Iterator[Objection]:
    store = unit.storage
    if store and not store.min_energy_mwh <= store.energy_mwh <= store.max_energy_mwh:
        cause = (
            f"unit {unit.unit_id} starts with {store.energy_mwh:.10g} MWh, outside its bounds of "
            f"{store.min_energy_mwh:.10g} to {store.max_energy_mwh:.10g}."
        )
        yield Objection("storage", (unit.unit_id,), "energy_mwh", cause)


def _network(case: Case) -> Iterator[Objection]:
    for line in case.lines:
        if line.from_bus == line.to_bus:
            cause = f"line {line.line_id} begins and ends at bus {line.to_bus}."
            yield Objection("lines", (line.line_id,), "to_bus", cause)
    for infeed in case.infeeds:
        schedule = infeed.schedule_mw
        for low, high in (
            (infeed.min_mw or schedule, schedule),
            (schedule, infeed.max_mw or schedule),
        ):
            if where := _first_above(low, high):
                cause = f"infeed {infeed.infeed_id} is scheduled outside its bounds {where}."
                yield Objection("infeeds", (infeed.infeed_id,), "schedule_mw", cause)


def _trade(case: Case) -> Iterator[Objection]:
    for province in case.provinces:
        low, high = province.min_export_mw, province.max_export_mw
        if low is not None and high is not None and low > high:
            cause = f"the least export, {low:.10g} MW, is above the most, {high:.10g}."
            yield Objection("provinces", (province.province_id,), "min_export_mw", cause)
    sales = {p.province_id: p.export_mw for p in case.provinces if p.export_mw}
    totals = enumerate(map(sum, zip(*sales.values(), strict=True)), 1)
    if unmatched := [(period, mw) for period, mw in totals if abs(mw) > TOLERANCE]:
        (period, mw), *others = unmatched
        more = f", and {len(others)} more do not net either" if others else ""
        cause = (
            f"the provinces' trade must net to zero, but sums to {mw:.10g} MW in period "
            f"{period}{more}. Write a purchase as a negative export."
        )
        yield Objection("provinces", (next(iter(sales)),), "export_mw", cause)


def _probabilities(scenarios: Sequence[Scenario], what: str) -> Iterator[Objection]:
    total = sum(scenario.probability for scenario in scenarios)
    if scenarios and abs(total - 1) > PROBABILITY_TOLERANCE:
        cause = f"the probabilities of the {what} sum to {total:.10g}. They must sum to 1."
        yield Objection("scenarios", (scenarios[0].scenario_id,), "probability", cause)


def _warnings(case: Case) -> Iterator[str]:
    for unit in case.units:
        if unit.kind is not UnitKind.THERMAL:
            continue
        least_mw = min(unit.min_mw)
        for ramp, limit_mw, verb in (
            ("start-up", unit.start_up_mw, "start"),
            ("shut-down", unit.shut_down_mw, "stop"),
        ):
            if limit_mw is not None and limit_mw < least_mw - TOLERANCE:
                yield (
                    f"Unit {unit.unit_id} can never {verb}: its {ramp} ramp of {limit_mw:.10g} MW "
                    f"is under its minimum of {least_mw:.10g} MW."
                )
