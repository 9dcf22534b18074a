"""A day's clearing: the provinces commit, the region re-dispatches, and the result is settled."""

import math
import os
import time
from concurrent.futures import Executor

from gridsettle.models.clearing.commitment import commit
from gridsettle.models.clearing.comparison import measure, side_by_side
from gridsettle.models.clearing.end_state import end_state
from gridsettle.models.clearing.injections import exports_mw
from gridsettle.models.clearing.redispatch import redispatch
from gridsettle.models.clearing.settlement import settle
from gridsettle.schemas.clearing.case import Case
from gridsettle.schemas.clearing.outcome import Clearing, Way
from gridsettle.schemas.clearing.results import Commitment
from gridsettle.schemas.progress import Progress, no_progress

DEFAULT_GAP = 0.01


def clear(
    case: Case,
    *,
    gap: float = DEFAULT_GAP,
    time_limit_s: float | None = None,
    joint: bool = False,
    executor: Executor | None = None,
    workers: int | None = None,
    progress: Progress = no_progress,
) -> Clearing:
    """Raises `SolverError` if no schedule is found."""
    deadline = time.time() + (math.inf if time_limit_s is None else time_limit_s * 0.8)
    commitments = _commit_provinces(case, gap, deadline, executor, workers, progress)
    alone = side_by_side(each.schedule for each in commitments.values())
    dispatch = redispatch(case, alone.on, gap, time_limit_s and time_limit_s * 0.2)
    settlement = settle(case, dispatch)
    return Clearing(
        commitments=commitments,
        dispatch=dispatch,
        comparison={
            Way.PROVINCES_ALONE: measure(case, alone, {}, None),
            Way.TWO_LEVEL: measure(case, dispatch.schedule, settlement.province_prices, None),
        },
        settlement=settlement,
        end_state=end_state(case, dispatch.schedule),
        end_export_mw={p: float(mw[-1]) for p, mw in exports_mw(case, dispatch.schedule).items()},
        schedules_checked=0,
    )


def _commit_provinces(
    case: Case,
    gap: float,
    deadline: float,
    executor: Executor | None,
    workers: int | None,
    progress: Progress,
) -> dict[str, Commitment]:
    ids = [province.province_id for province in case.provinces]
    at_once = (workers or os.cpu_count() or 1) if executor else 1
    rounds = math.ceil(len(ids) / at_once)
    tasks = [(case, p, gap, deadline, rounds - n // at_once) for n, p in enumerate(ids)]
    if executor is None:
        return {task[1]: _commit_in_turn(*task) for task in tasks}
    futures = [executor.submit(_commit_in_turn, *task) for task in tasks]
    return {p: future.result() for p, future in zip(ids, futures, strict=True)}


def _commit_in_turn(
    case: Case, province_id: str, gap: float, deadline: float, rounds_left: int
) -> Commitment:
    left_s = max(deadline - time.time(), 0) / rounds_left
    return commit(case, province_id, gap, None if math.isinf(left_s) else left_s)
