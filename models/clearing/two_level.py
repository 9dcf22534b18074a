"""A day's clearing: the provinces commit, the region re-dispatches, and the result is settled."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from decimal import Decimal

from gridsettle.models.clearing.checker import On, check_province, check_region
from gridsettle.models.clearing.commitment import commit
from gridsettle.models.clearing.comparison import measure, side_by_side
from gridsettle.models.clearing.dodged_ramps import dodged_ramps
from gridsettle.models.clearing.end_state import end_state
from gridsettle.models.clearing.injections import exports_mw
from gridsettle.models.clearing.level_1 import commit_provinces
from gridsettle.models.clearing.lost_load_risk import Adequacy
from gridsettle.models.clearing.redispatch import redispatch
from gridsettle.models.clearing.settlement import settle
from gridsettle.models.clearing.solver import Clock, InfeasibleError, OutOfTimeError
from gridsettle.schemas.clearing.case import Case, Design, UnitKind
from gridsettle.schemas.clearing.outcome import (
    CheckError,
    Clearing,
    LostLoadRisk,
    Measures,
    Violation,
    Way,
)
from gridsettle.schemas.clearing.results import Commitment, Dispatch, Solve
from gridsettle.schemas.progress import Progress, no_progress
from gridsettle.schemas.rounding import round_half_away

DEFAULT_GAP = 0.01
# Of the time that is left: a commitment would take all of it, and without level 2 it is no use.
COMMITMENT_SHARE = 0.75
# Below this, relative to the cost, a bound and a cost agree.
ROUNDING = 1e-6


def pre_clear(
    case: Case,
    gap: float,
    time_limit_s: float | None,
    executor: Executor | None,
    workers: int | None,
    progress: Progress,
) -> dict[str, Commitment]:
    """Level 1. It is checked when `clear` is given it."""
    if case.design is Design.POWER_FLOW:
        return {}
    return commit_provinces(case, gap, time_limit_s, executor, workers, progress)


def clear(
    case: Case,
    *,
    gap: float = DEFAULT_GAP,
    time_limit_s: float | None = None,
    joint: bool = False,
    executor: Executor | None = None,
    workers: int | None = None,
    commitments: Mapping[str, Commitment] | None = None,
    progress: Progress = no_progress,
) -> Clearing:
    """`workers` is how many provinces `executor` runs at once; by default, one for each core.

    `commitments` are those of `pre_clear`, where level 1 was run apart.

    Raises `SolverError` if there is no schedule, or if the checker refuses one. The result comes
    first: what only the comparison needs gets the time that is left, or is left out with a note.
    """
    run = _Run(case, gap, time_limit_s, progress)
    if commitments is None:
        commitments = pre_clear(
            case, gap, run.left_s(COMMITMENT_SHARE), executor, workers, progress
        )
    run.check_level_1(commitments)
    alone = side_by_side(each.schedule for each in commitments.values())
    on = alone.on if commitments else _all_on(case)
    dispatch = run.level_2("level 2", on)
    settlement = settle(case, dispatch)

    risks = run.risks(on, Way.TWO_LEVEL, Way.PROVINCES_ALONE)
    comparison = {}
    if case.design is Design.TWO_LEVEL:
        comparison[Way.PROVINCES_ALONE] = measure(case, alone, {}, risks.get(Way.PROVINCES_ALONE))
    result = measure(case, dispatch.schedule, settlement.province_prices, risks.get(Way.TWO_LEVEL))
    comparison[Way.TWO_LEVEL] = result
    if joint and (measures := run.joint()):
        comparison[Way.JOINT] = measures

    exports = exports_mw(case, dispatch.schedule)
    return Clearing(
        commitments=commitments,
        dispatch=dispatch,
        comparison=comparison,
        settlement=settlement,
        end_state=end_state(case, dispatch.schedule),
        end_export_mw={name: round(float(mw[-1]), 6) + 0.0 for name, mw in exports.items()},
        schedules_checked=run.schedules_checked,
        bound=_bound(case, commitments, dispatch, result.production_cost),
        joint_solves=run.joint_solves,
        notes=[*run.notes, *dodged_ramps(case, dispatch.schedule)],
    )


class _Run:
    """The solves of one clearing, on one clock. Each gives only what the checker has passed."""

    def __init__(
        self, case: Case, gap: float, time_limit_s: float | None, progress: Progress
    ) -> None:
        self._case, self._gap, self._progress = case, gap, progress
        self._time_limit_s, self._clock = time_limit_s, Clock(time_limit_s)
        self.schedules_checked = 0
        self.joint_solves: list[Solve] = []
        self.notes: list[str] = []

    def check_level_1(self, commitments: Mapping[str, Commitment]) -> None:
        case = self._case
        for province_id, commitment in commitments.items():
            name, on = f"province {province_id}", commitment.schedule.on
            self._accept(name, check_province(case, province_id, commitment.schedule, on))
            for scenario in case.scenarios:
                schedule = commitment.by_scenario[scenario.scenario_id]
                violations = check_province(case, province_id, schedule, on, scenario)
                self._accept(f"{name} in scenario {scenario.scenario_id}", violations)

    def level_2(self, name: str, on: On) -> Dispatch:
        self._progress("Level 2: the region re-dispatches", 0, None)
        left_s = self.left_s()
        if left_s is not None and self._time_limit_s is not None and not self.joint_solves:
            # Building a model cannot be interrupted, so level 1 may have overrun its share.
            left_s = max(left_s, self._time_limit_s * (1 - COMMITMENT_SHARE))
        dispatch = redispatch(self._case, on, self._gap, left_s, True)
        self._accept(name, check_region(self._case, dispatch.schedule, on))
        return dispatch

    def risks(self, on: On, *ways: Way) -> dict[Way, LostLoadRisk]:
        risks: dict[Way, LostLoadRisk] = {}
        if not self._case.unseen_scenarios:
            return risks
        self._progress("Testing unseen scenarios", 0, None)
        try:
            adequacy = Adequacy(self._case, on, self._clock)
            for way in ways:
                risks[way] = adequacy.risk(alone=way is Way.PROVINCES_ALONE)
        except OutOfTimeError:
            self.notes.append("A probability of lost load is left out: the time ran out.")
        except InfeasibleError:
            self.notes.append(
                "A probability of lost load is left out: a unit's ramp or a line's limit is "
                "broken whatever load is shed."
            )
        return risks

    def joint(self) -> Measures | None:
        """It goes through level 2 as well, so that only the commitment differs."""
        case = self._case
        if case.design is not Design.TWO_LEVEL:
            self.notes.append("There is no joint commitment to compare: this case has one level.")
            return None
        self._progress("Joint commitment", 0, None)
        try:
            commitment = commit(case, None, self._gap, self.left_s(COMMITMENT_SHARE))
            on = commitment.schedule.on
            self._accept("the joint commitment", check_region(case, commitment.schedule, on))
            self.joint_solves.append(replace(commitment.solve, name="joint commitment"))
            dispatch = self.level_2("level 2 after the joint commitment", on)
        except OutOfTimeError:
            self.notes.append("The joint commitment is left out: the time ran out.")
            return None
        prices, risks = settle(case, dispatch).province_prices, self.risks(on, Way.JOINT)
        return measure(case, dispatch.schedule, prices, risks.get(Way.JOINT))

    def left_s(self, share: float = 1) -> float | None:
        return None if self._time_limit_s is None else self._clock.left_s * share

    def _accept(self, name: str, violations: Sequence[Violation]) -> None:
        if violations:
            raise CheckError(name, violations)
        self.schedules_checked += 1


def _all_on(case: Case) -> On:
    """Return every thermal unit as on, except where an outage puts its minimum out of reach."""
    return {
        unit.unit_id: tuple(not (unit.is_out(t) and low) for t, low in enumerate(unit.min_mw))
        for unit in case.units
        if unit.kind is UnitKind.THERMAL
    }


def _bound(
    case: Case, commitments: Mapping[str, Commitment], dispatch: Dispatch, cost: Decimal
) -> Decimal | None:
    """Two levels have no common bound, and a bound that holds penalties is none of the cost."""
    solve = dispatch.solve
    if case.design is Design.TWO_LEVEL or dispatch.schedule.shortages:
        return None
    if case.design is Design.POWER_FLOW:
        # Its objective leaves out the running costs, which are the same for any schedule.
        open_cost = None if solve.bound is None else solve.objective - solve.bound
        return None if open_cost is None else cost - round_half_away(Decimal(open_cost), 2)
    (commitment, *others) = commitments.values()
    bound = commitment.solve.bound
    if bound is None or others or case.scenarios or any(bus.bids for bus in case.buses):
        return None
    if (excess := bound - float(cost)) > 0.01 + ROUNDING * abs(bound):
        raise CheckError("level 2", [Violation("proven_bound", "the total cost", None, excess)])
    return min(round_half_away(Decimal(bound), 2), cost)
