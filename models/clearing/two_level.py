"""A day's clearing: the provinces commit, the region re-dispatches, and the result is settled."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from decimal import Decimal

from gridsettle.models.clearing.checker import On, check_province, check_region, check_settlement
from gridsettle.models.clearing.commitment import commit
from gridsettle.models.clearing.commitment.residual import find_asks
from gridsettle.models.clearing.comparison import measure, side_by_side
from gridsettle.models.clearing.costs import total_cost
from gridsettle.models.clearing.dodged_ramps import dodged_ramps
from gridsettle.models.clearing.end_state import end_state
from gridsettle.models.clearing.injections import exports_mw
from gridsettle.models.clearing.level_1 import commit_provinces
from gridsettle.models.clearing.lost_load_risk import Adequacy
from gridsettle.models.clearing.recommitment import (
    has_helped,
    has_spare_units,
    shortfall,
    unserved_scenarios,
)
from gridsettle.models.clearing.redispatch import redispatch
from gridsettle.models.clearing.settlement import settle
from gridsettle.models.clearing.solver import Clock, InfeasibleError, OutOfTimeError
from gridsettle.schemas.clearing.case import Case, Design, UnitKind
from gridsettle.schemas.clearing.outcome import (
    DEFAULT_ROUNDS,
    CheckError,
    Clearing,
    LostLoadRisk,
    Measures,
    Round,
    Violation,
    Way,
)
from gridsettle.schemas.clearing.results import Commitment, Dispatch, Request, Solve
from gridsettle.schemas.progress import Progress, no_progress
from gridsettle.schemas.rounding import round_half_away

DEFAULT_GAP = 0.01
LEVEL_2 = "level 2"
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
    rounds: int = DEFAULT_ROUNDS,
    enforce_lost_load: bool = False,
) -> Clearing:
    """`workers` is how many provinces `executor` runs at once; by default, one for each core.

    `commitments` are those of `pre_clear`, where level 1 was run apart. The provinces commit again,
    at most `rounds` times, while level 2 is short or, with `enforce_lost_load`, load is at risk.

    Raises `SolverError` if there is no schedule, or if the checker refuses one. The result comes
    first: what only the comparison needs gets the time that is left, or is left out with a note.
    """
    run = _Run(case, gap, time_limit_s, progress)
    if commitments is None:
        commitments = pre_clear(
            case, gap, run.left_s(COMMITMENT_SHARE), executor, workers, progress
        )
    run.schedules_checked += run.check_level_1(commitments)
    alone = side_by_side(each.schedule for each in commitments.values())
    on = alone.on if commitments else _all_on(case)
    dispatch = run.level_2(LEVEL_2, on)
    run.schedules_checked += 1
    if case.design is Design.TWO_LEVEL:
        dispatch = run.commit_again(dispatch, rounds, enforce_lost_load, executor, workers)
    settlement = settle(case, dispatch)

    if dispatch.schedule.on == on:
        risks = run.risks(on, Way.TWO_LEVEL, Way.PROVINCES_ALONE)
    else:
        risks = run.risks(dispatch.schedule.on, Way.TWO_LEVEL) | run.risks(on, Way.PROVINCES_ALONE)
    comparison = {}
    if case.design is Design.TWO_LEVEL:
        comparison[Way.PROVINCES_ALONE] = measure(case, alone, {}, risks.get(Way.PROVINCES_ALONE))
    result = measure(case, dispatch.schedule, settlement.province_prices, risks.get(Way.TWO_LEVEL))
    _accept("the settlement", check_settlement(case, dispatch, settlement, result.production_cost))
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
        notes=[*dict.fromkeys(run.notes), *dodged_ramps(case, dispatch.schedule)],
        rounds=run.rounds,
        enforces_lost_load=enforce_lost_load,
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
        self.rounds: list[Round] = []

    def check_level_1(self, commitments: Mapping[str, Commitment]) -> int:
        """Return how many schedules were checked."""
        case = self._case
        for province_id, commitment in commitments.items():
            name, on = f"province {province_id}", commitment.schedule.on
            _accept(name, check_province(case, province_id, commitment.schedule, on))
            for scenario in case.scenarios:
                schedule = commitment.by_scenario[scenario.scenario_id]
                violations = check_province(case, province_id, schedule, on, scenario)
                _accept(f"{name} in scenario {scenario.scenario_id}", violations)
        return len(commitments) * (1 + len(case.scenarios))

    def level_2(self, name: str, on: On) -> Dispatch:
        self._progress("Level 2: the region re-dispatches", 0, None)
        left_s = self.left_s()
        if left_s is not None and self._time_limit_s is not None and name == LEVEL_2:
            # Building a model cannot be interrupted, so level 1 may have overrun its share.
            left_s = max(left_s, self._time_limit_s * (1 - COMMITMENT_SHARE))
        dispatch = redispatch(self._case, on, self._gap, left_s, True)
        _accept(name, check_region(self._case, dispatch.schedule, on))
        return dispatch

    def commit_again(
        self,
        dispatch: Dispatch,
        most_rounds: int,
        enforce_lost_load: bool,
        executor: Executor | None,
        workers: int | None,
    ) -> Dispatch:
        """Hold rounds while they help, and return the last level 2 that is kept."""
        case = self._case
        if enforce_lost_load and not (case.planning_scenarios or case.scenarios):
            self.notes.append(
                "The limit on lost load is not enforced: the rounds have no scenario that they "
                "may see. Give the case some planning scenarios."
            )
        try:
            while len(self.rounds) < most_rounds and has_spare_units(case, dispatch.schedule.on):
                after = self._round(dispatch, enforce_lost_load, executor, workers)
                if after is None:
                    break
                dispatch = after
        except OutOfTimeError:
            self.notes.append(f"Round {len(self.rounds) + 1} is left out: the time ran out.")
        return dispatch

    def _round(
        self,
        before: Dispatch,
        enforce_lost_load: bool,
        executor: Executor | None,
        workers: int | None,
    ) -> Dispatch | None:
        """Return level 2 after one more round, or None if none is needed or it did not help."""
        case, on, name = self._case, before.schedule.on, f"round {len(self.rounds) + 1}"
        for_shortage, unserved = shortfall(before.schedule) > 0, []
        if enforce_lost_load:
            unserved = unserved_scenarios(case, on, self._clock, is_first=not self.rounds)
        if not for_shortage and not unserved:
            return None
        self._progress(f"The region seeks more capacity, {name}", 0, None)
        asks = find_asks(case, on, unserved, self._gap, self.left_s(1 - COMMITMENT_SHARE))
        if not asks:
            return None
        left_s, request = self.left_s(COMMITMENT_SHARE), Request(on, asks)
        again = commit_provinces(
            case, self._gap, left_s, executor, workers, self._progress, request
        )
        checked = self.check_level_1(again)
        after = self.level_2(
            f"level 2 in {name}", {**on, **side_by_side(c.schedule for c in again.values()).on}
        )
        is_kept = has_helped(before.schedule, after.schedule, for_lost_load=bool(unserved))
        solves = [replace(c.solve, name=f"{name}, province {p}") for p, c in again.items()]
        added_cost = total_cost(case, after.schedule) - total_cost(case, before.schedule)
        self.rounds.append(
            Round(for_shortage, bool(unserved), asks, solves, added_cost, is_kept, checked + 1)
        )
        return after if is_kept else None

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
            _accept("the joint commitment", check_region(case, commitment.schedule, on))
            self.joint_solves.append(replace(commitment.solve, name="joint commitment"))
            dispatch = self.level_2("level 2 after the joint commitment", on)
        except OutOfTimeError:
            self.notes.append("The joint commitment is left out: the time ran out.")
            return None
        self.schedules_checked += 2
        prices, risks = settle(case, dispatch).province_prices, self.risks(on, Way.JOINT)
        return measure(case, dispatch.schedule, prices, risks.get(Way.JOINT))

    def left_s(self, share: float = 1) -> float | None:
        return None if self._time_limit_s is None else self._clock.left_s * share


def _accept(name: str, violations: Sequence[Violation]) -> None:
    if violations:
        raise CheckError(name, violations)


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
