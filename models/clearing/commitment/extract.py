"""The schedules and the cost of the solution that was loaded last."""

from collections.abc import Iterable

from gridsettle.models.clearing.commitment.build import Problem
from gridsettle.models.clearing.commitment.formulation import Terms, times, value
from gridsettle.models.clearing.commitment.lines import Lines
from gridsettle.models.clearing.commitment.operation import Operation, Output
from gridsettle.models.clearing.slacks import NEGLIGIBLE_MW
from gridsettle.schemas.clearing.results import Schedule


def read_cost(problem: Problem) -> float:
    return value(problem.form.costs)


def read_commitment(problem: Problem) -> dict[str, tuple[bool, ...]]:
    return {
        unit_id: tuple(value([(1, on)]) > 0.5 for on in status.on)
        for unit_id, status in problem.statuses.items()
    }


def read_schedules(problem: Problem) -> dict[str, Schedule]:
    """By scenario."""
    on = read_commitment(problem)
    return {
        operation.scenario.scenario_id: _read_schedule(operation, lines, on)
        for operation, lines in zip(problem.operations, problem.lines, strict=True)
    }


def _read_schedule(operation: Operation, lines: Lines, on: dict[str, tuple[bool, ...]]) -> Schedule:
    short = [(place, value([(1, slack)])) for place, slack in operation.slacks]
    scenario_id = operation.scenario.scenario_id or None
    return Schedule(
        on=on,
        mw={
            unit_id: _series(output.mw for output in outputs)
            for unit_id, outputs in operation.outputs.items()
        },
        reserve_mw={
            unit_id: tuple(max(mw, 0.0) for mw in _series(map(_reserve, outputs)))
            for unit_id, outputs in operation.outputs.items()
            if any(output.mw is not output.with_reserve_mw for output in outputs)
        },
        infeed_mw={
            infeed_id: _series([(1, flow)] for flow in flows)
            for infeed_id, flows in operation.infeeds.items()
        },
        shortages=tuple(
            place.short_by(mw)._replace(scenario_id=scenario_id)
            for place, mw in sorted(short + lines.overloads_mw(), key=lambda s: s[0].period)
            if mw > NEGLIGIBLE_MW
        ),
        declined_mw={
            bus.bus_id: _series(operation.declined[bus.bus_id, t] for t in operation.scope.periods)
            for bus in operation.scope.buses
            if bus.bids
        },
    )


def _reserve(output: Output) -> Terms:
    return output.with_reserve_mw + times(-1, output.mw)


def _series(periods: Iterable[Terms]) -> tuple[float, ...]:
    """Without the solver's noise, or a negative zero."""
    return tuple(round(value(terms), 9) + 0.0 for terms in periods)
