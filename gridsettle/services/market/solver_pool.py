"""Where the provinces of a case pre-clear."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from gridsettle.executors import executor_if_needed, usable_cores
from gridsettle.schemas.clearing.case import Case, Design, UnitKind
from gridsettle.schemas.settings import WorkerSettings

# Thermal units x periods x scenarios. A smaller case is solved before a process has started.
WORTH_A_POOL = 2000


@contextmanager
def province_pool(case: Case, settings: WorkerSettings) -> Iterator[tuple[Executor | None, int]]:
    """The executor, and how many provinces it runs at once."""
    if case.design is Design.POWER_FLOW:  # it has no level 1
        yield None, 1
        return
    with executor_if_needed(settings, _local_processes(case)) as executor:
        yield executor, executor.at_once if executor else 1


def _local_processes(case: Case) -> int:
    thermal = sum(unit.kind is UnitKind.THERMAL for unit in case.units)
    if thermal * case.periods * max(len(case.scenarios), 1) < WORTH_A_POOL:
        return 1
    # Three provinces finish sooner by sharing two cores than by taking turns on them.
    return min(len(case.provinces), 2 * usable_cores() - 1)
