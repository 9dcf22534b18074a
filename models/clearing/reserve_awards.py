"""Who holds each period's reserve, and at what price.

Level 2 leaves enough room in the running units. Each province's need is awarded from its units'
room in the order of their reserve offers, and then what the region needs beyond that from all the
room that is left. Equal offers share by their room. An area's price is the shadow price of the
needs that its reserve meets, or the dearest offer that it took, if that is higher.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from gridsettle.models.clearing.slacks import NEGLIGIBLE_MW
from gridsettle.models.clearing.unit_rules import (
    first_energy_mwh,
    or_unlimited,
    reserve_areas,
    spinning_reserve_mw,
)
from gridsettle.schemas.clearing.accounts import ReserveAward
from gridsettle.schemas.clearing.case import Case, Design, Reserve, Unit
from gridsettle.schemas.clearing.outcome import published_mw, published_price
from gridsettle.schemas.clearing.results import REGION, Dispatch, Schedule

Areas = Mapping[str | None, tuple[Reserve, list[Unit]]]


def award_reserve(case: Case, dispatch: Dispatch) -> list[ReserveAward]:
    """Return the awards of the day, upward ones first."""
    areas = reserve_areas(case)
    if case.design is Design.COMMITMENT:
        areas = {
            p.province_id: (Reserve(spinning_reserve_mw(case, p)), areas[p.province_id][1])
            for p in case.provinces
        } | {None: (Reserve(), areas[None][1])}
    shadow_prices = {limit[:3]: limit.shadow_price for limit in dispatch.binding_limits}
    awards: list[ReserveAward] = []
    for direction in ("up", "down"):
        needs = {name: getattr(reserve, f"{direction}_mw") for name, (reserve, _) in areas.items()}
        if not any(any(mw or ()) for mw in needs.values()):
            continue
        rooms = {
            u.unit_id: list(_room_mw(case, u, dispatch.schedule, direction)) for u in areas[None][1]
        }
        for t in range(case.periods):
            awards += _award_period(
                case,
                areas,
                t + 1,
                direction,
                {name: mw[t] if mw else 0 for name, mw in needs.items()},
                {unit_id: mw[t] for unit_id, mw in rooms.items()},
                {
                    name: shadow_prices.get((f"reserve_{direction}", name or REGION, t + 1), 0)
                    for name in areas
                },
            )
    return awards


def _award_period(
    case: Case,
    areas: Areas,
    period: int,
    direction: str,
    needs_mw: Mapping[str | None, float],
    rooms_mw: Mapping[str, float],
    shadow_prices: Mapping[str | None, float],
) -> Iterator[ReserveAward]:
    held_mw: dict[str, float] = defaultdict(float)
    dearest: dict[str | None, float] = defaultdict(float)

    def offer(unit: Unit) -> float:
        return unit.reserve_price_per_mwh if direction == "up" else 0

    for name, (_, units) in areas.items():  # the region comes last
        open_mw = needs_mw[name] - sum(held_mw[unit.unit_id] for unit in units)
        for price, equals in groupby(sorted(units, key=offer), offer):
            left_mw = {u.unit_id: rooms_mw[u.unit_id] - held_mw[u.unit_id] for u in equals}
            total_mw = sum(left_mw.values())
            if min(open_mw, total_mw) > NEGLIGIBLE_MW:
                for unit_id, mw in left_mw.items():
                    held_mw[unit_id] += mw * min(open_mw / total_mw, 1)
                open_mw, dearest[name] = open_mw - total_mw, price
    for unit in areas[None][1]:
        if awarded_mw := published_mw(held_mw[unit.unit_id]):
            meets = (None,) if unit.storage else (None, case.province_of_bus[unit.bus_id])
            price = max(
                sum(shadow_prices[name] for name in meets), *(dearest[name] for name in meets)
            )
            yield ReserveAward(
                unit.unit_id,
                period,
                direction,
                awarded_mw,
                published_price(min(price, case.price_cap)),
            )


def _room_mw(case: Case, unit: Unit, schedule: Schedule, direction: str) -> Iterator[float]:
    """Yield how much reserve a unit could hold in each period."""
    if case.design is Design.COMMITMENT:
        yield from schedule.reserve_mw.get(unit.unit_id, [0.0] * case.periods)
        return
    store, hours, is_up = unit.storage, case.period_hours, direction == "up"
    ramp_mw = or_unlimited(unit.ramp_up_mw_per_hour if is_up else unit.ramp_down_mw_per_hour)
    stored_mwh = first_energy_mwh(unit, store) if store else 0
    on: Sequence[bool] = schedule.on.get(unit.unit_id, [True] * case.periods)
    for t, mw in enumerate(schedule.mw[unit.unit_id]):
        least_mw, most_mw = unit.min_mw[t], unit.max_mw[t]
        if store:
            most_mw = min(most_mw, (stored_mwh - store.min_energy_mwh) / hours)
            space_mw = (store.max_energy_mwh - stored_mwh) / (store.efficiency * hours)
            least_mw = -min(unit.pump_mw(t), space_mw)
            stored_mwh -= mw * hours * (store.efficiency if mw < 0 else 1)
        yield max(min(ramp_mw, most_mw - mw if is_up else mw - least_mw), 0) if on[t] else 0
