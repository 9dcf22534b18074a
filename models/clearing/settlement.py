"""Loads pay and units earn their bus's price, for what no physical contract covers.

What is left of that is congestion rent. Reserve and make-whole payments are charged to the loads by
energy, so that all accounts sum to zero.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction

from gridsettle.models.clearing import costs
from gridsettle.models.clearing.costs import ZERO, over_periods
from gridsettle.models.clearing.injections import served_mw
from gridsettle.models.clearing.reserve_awards import award_reserve
from gridsettle.models.clearing.unit_rules import is_contracted
from gridsettle.schemas.clearing.accounts import Account, Party, ReserveAward
from gridsettle.schemas.clearing.case import Case, Unit
from gridsettle.schemas.clearing.outcome import (
    InfeedAccount,
    LoadAccount,
    Settlement,
    UnitAccount,
    published_mw,
    published_price,
)
from gridsettle.schemas.clearing.results import REGION, Dispatch, Schedule
from gridsettle.schemas.rounding import by_largest_remainder, round_half_away

Decimals = Sequence[Decimal]

NOTHING = Decimal("0.00")


def settle(case: Case, dispatch: Dispatch) -> Settlement:
    schedule, awards = dispatch.schedule, award_reserve(case, dispatch)
    prices = {
        # Nothing is given or taken at a bus without a price.
        bus_id: [published_price(each.price) if each else ZERO for each in series]
        for bus_id, series in dispatch.prices.items()
    }
    sold_mw, bought_mw = _contracts_mw(case)
    served = {
        bus.bus_id: list(map(published_mw, mw))
        for bus, mw in zip(case.buses, served_mw(case, schedule), strict=True)
    }

    def traded(
        party: Party, name: str, bus_id: str, mw: Decimals, contracted_mw: Decimals
    ) -> Account:
        value = _value(case, mw, prices[bus_id])
        if contracted_mw:
            value -= _value(case, contracted_mw, prices[bus_id])
        amount = _cents(-value if party is Party.LOAD else value)
        place = party, name, case.province_of_bus[bus_id], _energy_mwh(case, mw)
        return Account(
            *place, amount, None, None, NOTHING, NOTHING, _energy_mwh(case, contracted_mw), amount
        )

    awards_of: dict[str, list[ReserveAward]] = defaultdict(list)
    for award in awards:
        awards_of[award.unit_id].append(award)
    units = []
    for unit in case.units:
        name, output = unit.unit_id, list(map(published_mw, schedule.mw[unit.unit_id]))
        account = traded(Party.UNIT, name, unit.bus_id, output, sold_mw.get(name, ()))
        units.append(
            _made_whole(case, unit, account, schedule, prices[unit.bus_id], awards_of[name])
        )
    infeeds = []
    for each in case.infeeds:
        mw = list(map(published_mw, schedule.infeed_mw.get(each.infeed_id, each.schedule_mw)))
        infeeds.append(traded(Party.INFEED, each.infeed_id, each.bus_id, mw, ()))
    loads = [
        traded(Party.LOAD, name, name, mw, bought_mw.get(name, ())) for name, mw in served.items()
    ]

    return Settlement(
        loads=[LoadAccount(*_energy(each), 0 - each.amount) for each in loads],
        units=[
            UnitAccount(*_energy(u), u.amount, u.cost or NOTHING, u.make_whole or NOTHING)
            for u in units
        ],
        infeeds=[InfeedAccount(*_energy(each), each.amount) for each in infeeds],
        province_prices={
            province.province_id: _load_weighted(case, province.province_id, prices)
            for province in case.provinces
        },
        accounts=_closed(loads, [*units, *infeeds]),
        awards=awards,
        load_value=sum(
            (_cents(_value(case, mw, prices[name])) for name, mw in served.items()), NOTHING
        ),
    )


def _energy(account: Account) -> tuple[str, str, Decimal]:
    assert account.province_id is not None
    assert account.energy_mwh is not None
    return account.id, account.province_id, account.energy_mwh


def _contracts_mw(case: Case) -> tuple[dict[str, list[Decimal]], dict[str, list[Decimal]]]:
    """Return the physical contracts by unit, and by bus. A period without load has no buyer."""
    sold: dict[str, list[Decimal]] = defaultdict(list)
    bought: dict[str, list[Decimal]] = defaultdict(list)
    for province in (each for each in case.provinces if each.is_decentralised):
        buses = {bus.bus_id: bus for bus in case.buses if bus.province_id == province.province_id}
        contracts = {
            unit.unit_id: unit.contracted_mw or ()
            for unit in case.units
            if unit.bus_id in buses and is_contracted(case, unit)
        }
        for t in range(case.periods):
            loads = {name: max(published_mw(bus.load_mw[t]), ZERO) for name, bus in buses.items()}
            all_load = sum(loads.values(), ZERO)
            for name, mw in contracts.items():
                sold[name].append(costs.exact(mw[t]) if all_load else ZERO)
            all_sold = sum((sold[name][t] for name in contracts), ZERO)
            for name, load in loads.items():
                bought[name].append(all_sold * load / (all_load or 1))
    return sold, bought


def _made_whole(
    case: Case,
    unit: Unit,
    account: Account,
    schedule: Schedule,
    prices: Decimals,
    awards: Sequence[ReserveAward],
) -> Account:
    """Add a unit's cost, its pay for reserve, and what it then lacks to cover its offers."""
    cost = _cents(costs.unit_cost(case, unit, schedule))
    loss = cost - account.amount
    if is_contracted(case, unit):
        # Its contract was its own choice: the market answers only for moving it.
        earned = _value(case, costs.adjustments_mw(unit, schedule), prices)
        loss = costs.adjustment_cost(case, unit, schedule) - earned
    reserve = _cents(_value(case, [each.mw for each in awards], [each.price for each in awards]))
    upward_mw = sum((each.mw for each in awards if each.direction == "up"), ZERO)
    loss += over_periods(case, upward_mw * costs.exact(unit.reserve_price_per_mwh)) - reserve
    make_whole = _cents(max(loss, ZERO))
    net = account.amount + reserve + make_whole
    return account._replace(
        cost=cost, make_whole=make_whole, reserve=reserve, uplift=make_whole, net=net
    )


def _closed(loads: Sequence[Account], sellers: Sequence[Account]) -> list[Account]:
    """Charge reserve and uplift to the loads, or with no load to the rent, and add the rent."""
    rent = 0 - sum((each.amount for each in (*loads, *sellers)), NOTHING)
    weights = [Fraction(max(each.energy_mwh or 0, 0)) for each in loads]
    weights.append(Fraction(not any(weights)))
    all_weight = sum(weights)
    reserves, uplifts = (
        by_largest_remainder([-Fraction(total) * weight / all_weight for weight in weights])
        for total in (
            sum(each.reserve or 0 for each in sellers),
            sum(each.uplift or 0 for each in sellers),
        )
    )
    market = Account(
        Party.CONGESTION_RENT, REGION, None, None, NOTHING, None, None, None, None, None, rent
    )
    *charged, market = (
        each._replace(reserve=reserve, uplift=uplift, net=(each.net or NOTHING) + reserve + uplift)
        for each, reserve, uplift in zip((*loads, market), reserves, uplifts, strict=True)
    )
    return [*charged, *sellers, market]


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
