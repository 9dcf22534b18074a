"""Runs the provinces' commitments, side by side where there is an executor."""

import math
import os
import time
from concurrent.futures import BrokenExecutor, Executor, as_completed

from gridsettle.models.clearing.commitment import commit
from gridsettle.schemas.clearing.case import Case
from gridsettle.schemas.clearing.results import Commitment, Request, SolverError
from gridsettle.schemas.progress import Progress

WORK = "Level 1: provinces pre-clear"


def commit_provinces(
    case: Case,
    gap: float,
    time_limit_s: float | None,
    executor: Executor | None,
    workers: int | None,
    progress: Progress,
    request: Request | None = None,
) -> dict[str, Commitment]:
    """Provinces that must wait their turn share the time equally, and inherit what is unused.

    With a `request`, only those that it asks something of commit.
    """
    ids = [province.province_id for province in case.provinces]
    if request:
        ids = [name for name in ids if any(ask.province_id == name for ask in request.asks)]
    # The wall clock is the one that other processes and machines share.
    deadline = None if time_limit_s is None else time.time() + time_limit_s
    at_once = (workers or os.cpu_count() or 1) if executor else 1
    turns_left = {p: math.ceil(len(ids) / at_once) - n // at_once for n, p in enumerate(ids)}
    done: dict[str, Commitment] = {}
    progress(WORK, 0, len(ids))
    if executor is None:
        for province_id in ids:
            done[province_id] = _commit(
                case, province_id, gap, deadline, turns_left[province_id], request
            )
            progress(WORK, len(done), len(ids))
        return done

    futures = {
        executor.submit(_commit, case, p, gap, deadline, turns_left[p], request): p for p in ids
    }
    try:
        for future in as_completed(futures):
            done[futures[future]] = future.result()
            progress(WORK, len(done), len(ids))
    except BrokenExecutor as error:
        raise SolverError(
            "A province's solver process died. It may have run out of memory."
        ) from error
    finally:
        for future in futures:
            future.cancel()
    return {province_id: done[province_id] for province_id in ids}


def _commit(
    case: Case,
    province_id: str,
    gap: float,
    deadline: float | None,
    turns_left: int,
    request: Request | None,
) -> Commitment:
    left_s = None if deadline is None else max(deadline - time.time(), 0) / turns_left
    if request:
        request = Request(request.on, [a for a in request.asks if a.province_id == province_id])
    return commit(case, province_id, gap, left_s, 1, request)
