"""Loads pay and units earn their bus's price. What is left is congestion rent."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal

from gridsettle.models.clearing import costs
from gridsettle.models.clearing.costs import ZERO, over_periods
from gridsettle.models.clearing.injections import served_mw
from gridsettle.models.clearing.unit_rules import is_contracted
from gridsettle.schemas.clearing.case import Case, Unit
from gridsettle.schemas.clearing.outcome import (
    InfeedAccount,
    LoadAccount,
    Settlement,
    UnitAccount,
    published_mw,
    published_price,
)
from gridsettle.schemas.clearing.results import Dispatch, Schedule
from gridsettle.schemas.rounding import round_half_away

Decimals = Sequence[Decimal]


def settle(case: Case, dispatch: Dispatch) -> Settlement:
    schedule = dispatch.schedule
    prices = {
        # Nothing is given or taken at a bus without a price.
        bus_id: [published_price(each.price) if each else ZERO for each in series]
        for bus_id, series in dispatch.prices.items()
    }

    def traded(bus_id: str, mw: Iterable[float]) -> tuple[str, Decimal, Decimal]:
        published = [published_mw(each) for each in mw]
        value = _value(case, published, prices[bus_id])
        return case.province_of_bus[bus_id], _energy_mwh(case, published), _cents(value)

    served = zip(case.buses, served_mw(case, schedule), strict=True)
    return Settlement(
        loads=[LoadAccount(bus.bus_id, *traded(bus.bus_id, mw)) for bus, mw in served],
        units=[_unit_account(case, unit, schedule, prices[unit.bus_id]) for unit in case.units],
        infeeds=[
            InfeedAccount(
                each.infeed_id,
                *traded(each.bus_id, schedule.infeed_mw.get(each.infeed_id, each.schedule_mw)),
            )
            for each in case.infeeds
        ],
        province_prices={
            province.province_id: _load_weighted(case, province.province_id, prices)
            for province in case.provinces
        },
    )


def _unit_account(case: Case, unit: Unit, schedule: Schedule, prices: Decimals) -> UnitAccount:
    output = [published_mw(mw) for mw in schedule.mw[unit.unit_id]]
    revenue = _cents(_value(case, output, prices))
    cost = _cents(costs.unit_cost(case, unit, schedule))
    loss = cost - revenue
    if is_contracted(case, unit):
        # Its contract was its own choice: the market answers only for moving it.
        earned = _value(case, costs.adjustments_mw(unit, schedule), prices)
        loss = costs.adjustment_cost(case, unit, schedule) - earned
    province_id, energy_mwh = case.province_of_bus[unit.bus_id], _energy_mwh(case, output)
    return UnitAccount(
        unit.unit_id, province_id, energy_mwh, revenue, cost, _cents(max(loss, ZERO))
    )


def _load_weighted(
    case: Case, province_id: str, prices: Mapping[str, Decimals]
) -> list[Decimal | None]:
    buses = [bus for bus in case.buses if bus.province_id == province_id]

    def at(period: int) -> Decimal | None:
        # A negative load is generation, and could pull the mean outside its buses' prices.
        loads = {bus.bus_id: max(published_mw(bus.load_mw[period]), ZERO) for bus in buses}
        total = sum(loads.values(), ZERO)
        paid = sum((mw * prices[bus_id][period] for bus_id, mw in loads.items()), ZERO)
        return round_half_away(paid / total, 4) if total else None

    return [at(period) for period in range(case.periods)]


def _value(case: Case, mw: Decimals, prices: Decimals) -> Decimal:
    return over_periods(case, sum((a * b for a, b in zip(mw, prices, strict=True)), ZERO))


def _energy_mwh(case: Case, mw: Decimals) -> Decimal:
    return round_half_away(over_periods(case, sum(mw, ZERO)), 3)


def _cents(money: Decimal) -> Decimal:
    return round_half_away(money, 2)
