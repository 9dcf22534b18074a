"""A schedule's cost and accounts, worked out again in floats from the published figures."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal

from gridsettle.models.clearing.checker.audit import Audit
from gridsettle.schemas.clearing.accounts import Account, Party
from gridsettle.schemas.clearing.case import Step, Unit, UnitKind
from gridsettle.schemas.clearing.outcome import Settlement, Violation, published_mw, published_price
from gridsettle.schemas.clearing.results import BusPrice

CENT = 0.01
FLOAT_ERROR = 1e-11


def check_money(
    audit: Audit,
    bus_prices: Mapping[str, Sequence[BusPrice | None]],
    settlement: Settlement,
    total_cost: Decimal,
) -> None:
    """Hold the total cost and every account against the schedule, and their sum against zero."""
    costs = {
        unit.unit_id: _cost(audit, unit, _published(audit.schedule.mw[unit.unit_id]))
        for unit in audit.units
    }
    _same(audit, "cost", "the day", total_cost, sum(costs.values()))
    prices = {
        bus_id: [float(published_price(each.price)) if each else 0 for each in series]
        for bus_id, series in bus_prices.items()
    }
    amounts = {
        key: audit.hours * sum(a * b for a, b in zip(mw, prices[bus_id], strict=True))
        for key, (bus_id, mw) in _spot_sales_mw(audit).items()
    }
    reserve: dict[str, float] = defaultdict(float)
    for award in settlement.awards:
        reserve[award.unit_id] += float(award.mw * award.price) * audit.hours

    accounts = {(each.party, each.id): each for each in settlement.accounts}
    for (party, name), amount in amounts.items():
        if (account := accounts.get((party, name))) is None:
            audit.refuse("missing_account", name)
            continue
        _same(audit, "amount", name, account.amount, amount)
        if account.net != account.amount + (account.reserve or 0) + (account.uplift or 0):
            audit.refuse("net_amount", name)
        if party is Party.UNIT:
            _same(audit, "cost", name, account.cost, costs[name])
            _same(audit, "reserve_payment", name, account.reserve, reserve[name])
    for column in ("reserve", "uplift", "net"):
        if total := _total(settlement.accounts, column):
            audit.violations.append(
                Violation(f"sum_of_{column}", "the accounts", None, float(total))
            )


def _total(accounts: Sequence[Account], column: str) -> Decimal:
    return sum((getattr(account, column) or Decimal(0) for account in accounts), Decimal(0))


def _same(audit: Audit, what: str, name: str, stated: Decimal | None, found: float) -> None:
    difference = abs(float(stated or 0) - found)
    if not difference <= CENT + FLOAT_ERROR * abs(found):
        audit.violations.append(Violation(what, name, None, difference))


def _published(mw: Sequence[float]) -> list[float]:
    return [each and float(published_mw(each)) for each in mw]


def _spot_sales_mw(audit: Audit) -> dict[tuple[Party, str], tuple[str, list[float]]]:
    """Return each party's bus, and what it sells there beyond its contract in each period."""
    sales = {
        (Party.UNIT, u.unit_id): (u.bus_id, _published(audit.schedule.mw[u.unit_id]))
        for u in audit.units
    }
    for infeed, series in zip(audit.infeeds, audit.infeed_mw().values(), strict=True):
        sales[Party.INFEED, infeed.infeed_id] = infeed.bus_id, _published(series)
    for bus_id, load_mw in audit.load_mw.items():
        declined_mw = audit.schedule.declined_mw.get(bus_id, [0] * len(load_mw))
        unmet = [
            declined_mw[t] - (mw - audit.declared("load", bus_id, t))
            for t, mw in enumerate(load_mw)
        ]
        sales[Party.LOAD, bus_id] = bus_id, _published(unmet)
    for province in audit.provinces:
        loads = {
            b: _published(mw)
            for b, mw in audit.load_mw.items()
            if audit.province_of[b] == province.province_id
        }
        contracts = {
            u.unit_id: mw for u in audit.units if u.bus_id in loads and (mw := audit.contract(u))
        }
        for t in audit.periods if contracts else ():
            if all_load := sum(max(mw[t], 0) for mw in loads.values()):
                for unit_id, contract in contracts.items():
                    sales[Party.UNIT, unit_id][1][t] -= contract[t]
                share = sum(contract[t] for contract in contracts.values()) / all_load
                for bus_id, mw in loads.items():
                    sales[Party.LOAD, bus_id][1][t] += share * max(mw[t], 0)
    return sales


def _cost(audit: Audit, unit: Unit, output_mw: Sequence[float]) -> float:
    contract, hourly = audit.contract(unit), 0.0
    for t, mw in enumerate(output_mw):
        own, mw = unit.offer_in(t), max(mw, 0) if unit.storage else mw
        offered_mw = contract[t] if contract else mw
        if audit.is_on(unit, t):
            hourly += own.running_cost_per_hour + _filled(own.offer, offered_mw - unit.min_mw[t])
            hourly += (
                unit.operating_cost_per_mwh * mw + unit.quadratic_cost_per_mw2h * offered_mw**2
            )
            hourly += _filled(own.up_steps, mw - offered_mw) - _filled(
                own.down_steps, offered_mw - mw
            )
    return hourly * audit.hours + (_switches(audit, unit) if unit.kind is UnitKind.THERMAL else 0)


def _filled(steps: Sequence[Step], mw: float) -> float:
    cost = 0.0
    for step in steps:
        cost, mw = cost + min(max(mw, 0), step.mw) * step.price, mw - step.mw
    return cost


def _switches(audit: Audit, unit: Unit) -> float:
    on, cost = audit.schedule.on[unit.unit_id], 0.0
    stopped_at = -unit.initial.hours if unit.initial else -float("inf")
    for t, was_on in enumerate([unit.initial.is_on if unit.initial else on[0], *on[:-1]]):
        if was_on and not on[t]:
            cost, stopped_at = cost + unit.shut_down_cost, t * audit.hours
        elif on[t] and not was_on and unit.start_ups:
            hottest, *colder = unit.start_ups
            reached = [s.cost for s in colder if s.hours_off <= t * audit.hours - stopped_at + 1e-9]
            cost += [hottest.cost, *reached][-1]
    return cost
