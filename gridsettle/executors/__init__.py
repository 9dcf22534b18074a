"""Where parallel work runs: in local processes, or on the Dask cluster that the settings name.

Every worker process imports this package, so it imports the rest only when asked.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from gridsettle.executors.calls import WorkerError, Workers

if TYPE_CHECKING:
    from gridsettle.schemas.settings import WorkerSettings

__all__ = [
    "WorkerError",
    "Workers",
    "executor_if_needed",
    "open_executor",
    "usable_cores",
    "worker_settings_in",
]


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def worker_settings_in(folder: Path | None) -> "WorkerSettings":
    """As the folder's settings file has them now. Without one, work is local."""
    from gridsettle.parsers.settings import SETTINGS_FILE, parse_settings

    path = folder and folder / SETTINGS_FILE
    return parse_settings(path.read_bytes() if path and path.is_file() else b"").workers


@contextmanager
def open_executor(settings: "WorkerSettings", processes: int) -> Iterator[Workers]:
    """The cluster if a scheduler is named, and otherwise up to so many local processes.

    Leaving the block abandons what is unfinished. Opening a cluster, and any task's result, may
    raise `WorkerError`. `map` ignores `chunksize`: make each task worth its journey.
    """
    from gridsettle.executors.local import LocalWorkers

    workers = _cluster(settings) if settings.scheduler else LocalWorkers(processes)
    try:
        yield workers
    finally:
        workers.shutdown(cancel_futures=True)


@contextmanager
def executor_if_needed(settings: "WorkerSettings", processes: int) -> Iterator[Workers | None]:
    """None in place of a single local process, whose work the caller does sooner itself."""
    if settings.scheduler or processes > 1:
        with open_executor(settings, processes) as workers:
            yield workers
    else:
        yield None


def _cluster(settings: "WorkerSettings") -> Workers:
    try:
        from gridsettle.executors.cluster import ClusterWorkers
    except ImportError as error:
        raise WorkerError.of_cluster(
            settings.scheduler,
            f"needs Dask, which is not installed here ({error}). "
            "Install gridsettle with its extra, as gridsettle[dask]",
        ) from error
    return ClusterWorkers(settings.scheduler, settings.wait_s)
