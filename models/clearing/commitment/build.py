"""Puts the constraint families together: one commitment, and an operation for each scenario."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from gridsettle.models.clearing.commitment.balance import add_balance
from gridsettle.models.clearing.commitment.commitment_costs import add_commitment_costs
from gridsettle.models.clearing.commitment.committed_output import add_committed_output
from gridsettle.models.clearing.commitment.exchange import add_exchange
from gridsettle.models.clearing.commitment.formulation import Formulation
from gridsettle.models.clearing.commitment.lines import Lines
from gridsettle.models.clearing.commitment.operation import Operation
from gridsettle.models.clearing.commitment.regional_reserve import add_regional_reserve
from gridsettle.models.clearing.commitment.request import add_export, add_request
from gridsettle.models.clearing.commitment.reserve import add_reserve
from gridsettle.models.clearing.commitment.scope import Scope
from gridsettle.models.clearing.commitment.status import Status, add_status, given_status
from gridsettle.models.clearing.commitment.storage import add_storage
from gridsettle.models.clearing.commitment.trade import add_trade
from gridsettle.models.clearing.commitment.uncommitted_output import (
    add_contracted_output,
    add_uncommitted_output,
)
from gridsettle.schemas.clearing.case import Scenario, Unit, UnitKind
from gridsettle.schemas.errors import GridsettleError


@dataclass(frozen=True)
class Problem:
    form: Formulation
    statuses: Mapping[str, Status]  # by thermal unit
    operations: Sequence[Operation]
    lines: Sequence[Lines]  # of each operation


def build(
    scope: Scope, scenarios: Sequence[Scenario], on: Mapping[str, Sequence[bool]] | None = None
) -> Problem:
    """With `on`, the commitment is given and only the dispatch is left."""
    if quadratic := [unit.unit_id for unit in scope.units if unit.quadratic_cost_per_mw2h]:
        raise GridsettleError(
            f"{scope.name} takes no quadratic costs. Give {', '.join(quadratic)} stepped offers."
        )
    form = Formulation(scope.name)
    statuses = {
        unit.unit_id: _add_commitment(form, scope, unit, on)
        for unit in scope.units
        if unit.kind is UnitKind.THERMAL
    }
    if on is None:
        add_request(form, scope, statuses)
    operations = [Operation(form, scope, scenario) for scenario in scenarios]
    for operation in operations:
        _add_operation(operation, statuses)
    form.close()
    return Problem(form, statuses, operations, [Lines(operation) for operation in operations])


def _add_commitment(
    form: Formulation, scope: Scope, unit: Unit, on: Mapping[str, Sequence[bool]] | None
) -> Status:
    if scope.is_contracted(unit):
        status = given_status(unit, [mw > 0 for mw in unit.contracted_mw or ()])
    elif on is not None:
        status = given_status(unit, on[unit.unit_id])
    elif scope.request and scope.is_settled(unit):
        status = given_status(unit, scope.request.on[unit.unit_id])
    else:
        status = add_status(form, scope, unit)
    if scope.is_joint or not scope.is_contracted(unit):
        add_commitment_costs(form, scope, unit, status)
    return status


def _add_operation(operation: Operation, statuses: Mapping[str, Status]) -> None:
    scope = operation.scope
    for unit in scope.units:
        if unit.storage:
            add_storage(operation, unit, unit.storage)
        elif unit.kind is not UnitKind.THERMAL:
            add_uncommitted_output(operation, unit)
        elif scope.is_contracted(unit):
            add_contracted_output(operation, unit, unit.contracted_mw or ())
        else:
            add_committed_output(operation, unit, statuses[unit.unit_id])
    if scope.province:
        add_trade(operation, scope.province)
        add_export(operation)
        add_balance(operation)
        add_reserve(operation, scope.province.province_id)
        add_regional_reserve(operation, statuses)
    else:
        add_balance(operation)
        if not operation.is_emergency:
            add_regional_reserve(operation, statuses)
        for province in scope.case.provinces:
            add_exchange(operation, province)
