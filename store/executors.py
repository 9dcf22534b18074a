"""Where parallel work runs: in local processes, or on the Dask cluster that the settings name."""

import os
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gridsettle.schemas.settings import WorkerSettings


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def open_executor(settings: "WorkerSettings", processes: int) -> Iterator[Executor]:
    """The cluster's executor if a scheduler is named, and otherwise so many local processes."""
    if settings.scheduler:
        from distributed import Client

        with Client(settings.scheduler, set_as_default=False) as client:
            yield client.get_executor(pure=False)
        return
    pool = ProcessPoolExecutor(processes, get_context("spawn"))
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)
