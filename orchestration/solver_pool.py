"""Processes for the provinces of a case that is big enough to pay for them."""

import os
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context

from gridsettle.schemas.clearing.case import Case, Design, UnitKind

# Thermal units x periods x scenarios. A smaller case is solved before a process has started.
WORTH_A_POOL = 2000


@contextmanager
def province_pool(case: Case) -> Iterator[tuple[Executor | None, int]]:
    """The executor, and how many provinces it runs at once."""
    workers = _workers(case)
    if workers == 1:
        yield None, 1
        return
    # A forked child would inherit HiGHS's and the progress bar's locks, and none of their threads.
    with ProcessPoolExecutor(workers, get_context("spawn")) as executor:
        yield executor, workers


def _workers(case: Case) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    thermal = sum(unit.kind is UnitKind.THERMAL for unit in case.units)
    size = thermal * case.periods * max(len(case.scenarios), 1)
    if size < WORTH_A_POOL or case.design is Design.POWER_FLOW:
        return 1
    # Three provinces finish sooner by sharing two cores than by taking turns on them.
    return min(len(case.provinces), 2 * (cores or 1) - 1)
