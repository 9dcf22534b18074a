"""Holds a schedule against its case, allowing for the shortages that it declares.

It imports the schemas and nothing of the models, so that a fault of theirs cannot hide in both.
"""

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal

from gridsettle.models.clearing.checker.audit import Audit
from gridsettle.models.clearing.checker.grid import check_exchange, check_network, net_injections_mw
from gridsettle.models.clearing.checker.money import check_money
from gridsettle.models.clearing.checker.reserve import (
    check_awards,
    check_held_reserve,
    check_spare_reserve,
)
from gridsettle.models.clearing.checker.units import check_infeeds, check_units
from gridsettle.schemas.clearing.case import Case, Design, Scenario, UnitKind
from gridsettle.schemas.clearing.outcome import Settlement, Violation
from gridsettle.schemas.clearing.results import Dispatch, Schedule

On = Mapping[str, Sequence[bool]]


def check_province(
    case: Case, province_id: str, schedule: Schedule, on: On, scenario: Scenario | None = None
) -> list[Violation]:
    """Level 1. `on` is the one commitment that serves all scenarios."""
    audit = Audit(case, schedule, province_id, scenario)
    if _is_whole(audit):
        _check_commitment(audit, on)
        check_units(audit)
        check_infeeds(audit, may_move=False)
        check_network(audit, net_injections_mw(audit, with_trade=True))
        check_held_reserve(audit)
    return audit.violations


def check_region(case: Case, schedule: Schedule, on: On) -> list[Violation]:
    """Level 2, or the joint commitment."""
    audit = Audit(case, schedule, None, None)
    if _is_whole(audit):
        _check_commitment(audit, on)
        check_units(audit)
        check_infeeds(audit, may_move=True)
        net = net_injections_mw(audit, with_trade=False)
        check_network(audit, net)
        for province in case.provinces:
            check_exchange(audit, province, net)
        (check_held_reserve if case.design is Design.COMMITMENT else check_spare_reserve)(audit)
    return audit.violations


def check_settlement(
    case: Case, dispatch: Dispatch, settlement: Settlement, total_cost: Decimal
) -> list[Violation]:
    """Check the reserve awards, the cost and the accounts of a level 2 that has passed."""
    audit = Audit(case, dispatch.schedule, None, None)
    check_awards(audit, settlement.awards)
    check_money(audit, dispatch.prices, settlement, total_cost)
    return audit.violations


def _is_whole(audit: Audit) -> bool:
    """Nothing else can be checked while a figure is missing."""
    schedule = audit.schedule
    series = {("output", unit.unit_id): schedule.mw.get(unit.unit_id, ()) for unit in audit.units}
    for unit in audit.units:
        if unit.kind is UnitKind.THERMAL:
            series["status", unit.unit_id] = schedule.on.get(unit.unit_id, ())
    series |= {("reserve", name): mw for name, mw in schedule.reserve_mw.items()}
    series |= {("infeed", name): mw for name, mw in audit.infeed_mw().items()}
    series |= {("bid", name): mw for name, mw in schedule.declined_mw.items()}
    for (kind, name), values in series.items():
        if len(values) != len(audit.periods) or not all(map(math.isfinite, values)):
            audit.refuse(f"missing_{kind}", name)
    for each in schedule.shortages:
        if not 0 <= each.mw < math.inf or each.period - 1 not in audit.periods:
            audit.refuse("declared_shortage", each.element_id or each.province_id or "region")
    return not audit.violations


def _check_commitment(audit: Audit, on: On) -> None:
    for unit in audit.units:
        for t, is_on in enumerate(on.get(unit.unit_id, ())):
            if audit.is_on(unit, t) != is_on:
                audit.refuse("commitment", unit.unit_id, t)
