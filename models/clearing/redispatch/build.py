"""Level 2's model, from its constraint families. Line limits come later, as they are broken."""

from collections.abc import Mapping, Sequence

import pyomo.core as pyo

from gridsettle.models.clearing.redispatch.balance import add_balance
from gridsettle.models.clearing.redispatch.exchange import add_exchange
from gridsettle.models.clearing.redispatch.output import add_output
from gridsettle.models.clearing.redispatch.program import Program
from gridsettle.models.clearing.redispatch.ramps import add_ramps
from gridsettle.models.clearing.redispatch.reserve import add_reserve
from gridsettle.models.clearing.redispatch.spinning_reserve import add_spinning_reserve
from gridsettle.models.clearing.redispatch.storage import add_storage
from gridsettle.models.clearing.solver import linear
from gridsettle.schemas.clearing.case import Case, Design


def build(case: Case, on: Mapping[str, Sequence[bool]]) -> Program:
    program = Program(case, on)
    add_output(program)
    add_storage(program)
    add_ramps(program)
    add_balance(program)
    add_exchange(program)
    if case.design is Design.COMMITMENT:
        add_spinning_reserve(program)
    else:
        add_reserve(program)

    program.model.objective = pyo.Objective(expr=linear(program.costs) + program.constant_cost)
    return program
