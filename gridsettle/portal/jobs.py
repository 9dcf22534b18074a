"""Long work, done in other processes so that pages stay quick.

Jobs live as long as the portal does. What one has decided is in the journal, like any command's.
"""

import json
import logging
import multiprocessing
import os
import secrets
import shutil
import signal
import tempfile
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable, Mapping, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from pathlib import Path

from gridsettle.api.failures import as_known_error
from gridsettle.api.home import Home
from gridsettle.reports.translation import speaking, spoken
from gridsettle.schemas.clock import Clock
from gridsettle.schemas.errors import NotAllowedError, NotFoundError
from gridsettle.schemas.table import Table

log = logging.getLogger(__name__)

JOBS_KEPT = 5000
FILE_JOBS_KEPT = 100
MOST_WAITING_FOR_A_USER = 5
PROGRESS_EVERY_S = 0.5

Workers = Callable[[], Executor]


class Lane(StrEnum):
    """Each has a worker of its own, so that no target waits behind a run or a check."""

    WRITES = "writes"
    CHECKS = "checks"
    TARGETS = "targets"


@dataclass(frozen=True)
class Outcome:
    """What a job found. `verdict` is an English text of the catalogue."""

    verdict: str
    tone: str = "good"
    table: Table | None = None
    notes: Sequence[str] = ()
    file: Path | None = None
    has_failed: bool = False


@dataclass
class Work:
    """What a task is handed: the home, and a folder for its own files."""

    home_folder: Path
    folder: Path
    clock: Clock
    language: str
    warnings: list[str] = field(default_factory=list)
    told_at: float = 0.0

    @property
    def home(self) -> Home:
        """The home, with its progress and warnings going to the job's page."""
        return Home(
            self.home_folder,
            clock=self.clock,
            progress=self.progress,
            on_warning=self.warnings.append,
        )

    def progress(self, work: str, done: int, total: int | None) -> None:
        """Leave word of how far the task is, for the portal's process to read."""
        if time.monotonic() - self.told_at > PROGRESS_EVERY_S:
            self.told_at = time.monotonic()
            (self.folder / "progress.json").write_text(json.dumps([work, done, total]))

    def hide_paths(self, text: str) -> str:
        """Return a message with files under the names that the user gave them."""
        for part in ("in", "out", "home", ""):
            text = text.replace(f"{self.folder / part}{os.sep}", "")
        return text


Task = Callable[[Work], Outcome]


@dataclass(frozen=True)
class Step:
    """A task, under an English title of the catalogue."""

    title: str
    lane: Lane
    task: Task
    subject: str = ""
    then: "Step | None" = None  # what the user may confirm, having seen the outcome


@dataclass(frozen=True)
class Job:
    """A step that was started, by a user or for everybody."""

    id: str
    step: Step
    user_id: int | None
    started_at: datetime
    folder: Path
    future: Future[Outcome]
    # The page that it came from, and what was typed there.
    origin: str = "/"
    typed: str = ""

    @property
    def outcome(self) -> Outcome | None:
        """What it found, or None while it waits or runs."""
        if not self.future.done():
            return None
        if self.future.cancelled() or self.future.exception():
            return Outcome("The work was stopped before it ended.", "bad", has_failed=True)
        return self.future.result()

    def progress(self) -> tuple[str, int, int | None] | None:
        """Return the work in hand, how much of it is done, and of how much."""
        with suppress(OSError, ValueError):
            work, done, total = json.loads((self.folder / "progress.json").read_text())
            return work, done, total
        return None


class Jobs:
    """Starts each job once, and finds it again."""

    def __init__(self, home_folder: Path, clock: Clock, workers: Workers) -> None:
        self._home_folder, self._clock, self._new_worker = home_folder, clock, workers
        self._scratch = tempfile.TemporaryDirectory(prefix="gridsettle-portal-")
        self._workers: dict[Lane, Executor] = {}
        self._jobs: OrderedDict[Hashable, Job] = OrderedDict()
        self._lock = threading.Lock()

    def start(
        self,
        key: Hashable,
        step: Step,
        user_id: int | None = None,
        origin: str = "/",
        typed: str = "",
        prepare: Callable[[Path], object] | None = None,
    ) -> Job:
        """Start a step, or return the job that has this key. `prepare` fills the job's folder."""
        with self._lock:
            if key in self._jobs:
                return self._jobs[key]
            own = [job for job in self._jobs.values() if user_id and job.user_id == user_id]
            if sum(not job.future.done() for job in own) >= MOST_WAITING_FOR_A_USER:
                raise NotAllowedError(
                    "Several of your jobs are still running. Wait for one to end."
                )
            job_id = secrets.token_hex(12)
            folder = Path(self._scratch.name, job_id)
            folder.mkdir()
            if prepare:
                prepare(folder)
            work = Work(self._home_folder, folder, self._clock, spoken())
            future = self._submit(step, work)
            job = Job(job_id, step, user_id, self._clock(), folder, future, origin, typed)
            self._jobs[key] = job
            self._forget_old()
            return job

    def forget(self, key: Hashable) -> None:
        """Let the next `start` with this key do the work again."""
        with self._lock:
            if job := self._jobs.pop(key, None):
                shutil.rmtree(job.folder, ignore_errors=True)

    def of_user(self, user_id: int, job_id: str) -> Job:
        """Return a job that this user started."""
        for job in self.all():
            if (job.id, job.user_id) == (job_id, user_id):
                return job
        raise NotFoundError("There is no such job. Jobs are forgotten when the portal restarts.")

    def all(self) -> list[Job]:
        """Return the jobs, oldest first."""
        with self._lock:
            return list(self._jobs.values())

    def close(self) -> None:
        """Let the running jobs end, and drop the others."""
        for worker in self._workers.values():
            worker.shutdown(cancel_futures=True)
        self._scratch.cleanup()

    def _submit(self, step: Step, work: Work) -> Future[Outcome]:
        if step.lane in self._workers:
            # A worker that was killed is replaced.
            with suppress(BrokenExecutor):
                return self._workers[step.lane].submit(_run, step.task, work)
        self._workers[step.lane] = self._new_worker()
        return self._workers[step.lane].submit(_run, step.task, work)

    def _forget_old(self) -> None:
        kept: Mapping[bool, int] = {True: FILE_JOBS_KEPT, False: JOBS_KEPT}
        for is_users, count in kept.items():
            keys = [key for key, job in self._jobs.items() if bool(job.user_id) is is_users]
            for key in keys[:-count]:
                if self._jobs[key].future.done():
                    shutil.rmtree(self._jobs.pop(key).folder, ignore_errors=True)


def worker_process() -> Executor:
    """Return one process that stays, so that dbt is imported once."""
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _become_worker)


def _become_worker() -> None:
    # Ctrl-C reaches the whole process group, and the portal lets a running job end.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "nice"):
        os.nice(5)

    def end_with_portal() -> None:
        if portal := multiprocessing.parent_process():
            portal.join()
            os._exit(1)

    threading.Thread(target=end_with_portal, daemon=True).start()


def _run(task: Task, work: Work) -> Outcome:
    try:
        with speaking(work.language):
            return task(work)
    except Exception as error:
        if known := as_known_error(error):
            notes = work.hide_paths(str(known)).splitlines()
            return Outcome("It could not be done.", "bad", notes=notes, has_failed=True)
        log.exception("A job of the portal failed.")
        return Outcome("It failed by a fault of the program.", "bad", has_failed=True)
