"""The schedule that the model's variables hold."""

from collections.abc import Iterable

from gridsettle.models.clearing.redispatch.program import ByPeriod, Program
from gridsettle.models.clearing.slacks import NEGLIGIBLE_MW
from gridsettle.schemas.clearing.case import UnitKind
from gridsettle.schemas.clearing.results import Schedule


def read_schedule(program: Program) -> Schedule:
    case = program.case
    used = [
        slack.place.short_by(slack.variable.value)
        for slack in program.slacks
        if slack.variable.value > NEGLIGIBLE_MW
    ]
    return Schedule(
        on={
            unit.unit_id: tuple(program.is_running(unit, period) for period in program.periods)
            for unit in case.units
            if unit.kind is UnitKind.THERMAL
        },
        mw=_series(program, program.output, (unit.unit_id for unit in case.units)),
        reserve_mw=_series(program, program.reserve, (unit_id for unit_id, _ in program.reserve)),
        infeed_mw=_series(program, program.infeed, (infeed.infeed_id for infeed in case.infeeds)),
        shortages=tuple(sorted(program.unavoidable + used, key=lambda short: short.period)),
        declined_mw={
            bus.bus_id: tuple(
                sum((step.value for step in program.declined[bus.bus_id, t]), 0.0)
                for t in program.periods
            )
            for bus in case.buses
            if bus.bids
        },
    )


def read_modes(program: Program) -> dict[str, tuple[bool, ...]]:
    return {
        unit.unit_id: tuple(
            program.is_pumping[unit.unit_id, t].value > 0.5 for t in program.periods
        )
        for unit in program.case.units
        if unit.storage
    }


def _series(
    program: Program, variables: ByPeriod, ids: Iterable[str]
) -> dict[str, tuple[float, ...]]:
    """A unit has no variable while it is off."""
    values = {key: variable.value + 0.0 for key, variable in variables.items()}  # no negative zero
    return {
        name: tuple(values.get((name, period), 0.0) for period in program.periods)
        for name in dict.fromkeys(ids)
    }
