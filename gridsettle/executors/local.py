"""Worker processes on this machine, each with a pipe of its own.

`ProcessPoolExecutor` shares one pipe, and so waits for ever on a worker killed in mid-answer. Its
workers also outlive a killed parent, and cannot be stopped in the middle of a long solve.
"""

import os
import signal
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from multiprocessing import get_context, parent_process
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any

from gridsettle.executors.calls import WorkerError, Workers, perform, result_of

# A fork would copy DuckDB's and HiGHS's locks without their threads, and keep the home's lock.
SPAWN = get_context("spawn")


class LocalWorkers(Workers):
    def __init__(self, processes: int) -> None:
        self.at_once = processes
        self._couriers = ThreadPoolExecutor(processes)  # each serves one process
        self._own = threading.local()
        self._started: list[tuple[BaseProcess, Connection]] = []
        self._starting = threading.Lock()
        self._is_stopped = False

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """With `cancel_futures`, running tasks are ended too. Workers hold nothing to save."""
        self._couriers.shutdown(wait and not cancel_futures, cancel_futures=cancel_futures)
        with self._starting:
            self._is_stopped = True
        for process, _ in self._started:
            process.kill()
        self._couriers.shutdown()
        for process, pipe in self._started:
            process.join()
            pipe.close()

    def _send(self, name: str, call: bytes) -> Future[Any]:
        return self._couriers.submit(self._exchange, call)

    def _exchange(self, call: bytes) -> Any:
        if not hasattr(self._own, "worker"):
            self._own.worker = self._start()
        process, pipe = self._own.worker
        try:
            pipe.send_bytes(call)
            outcome = pipe.recv_bytes()
        except (EOFError, OSError):
            raise WorkerError(
                f"Worker process {process.pid} died. It may have run out of memory. "
                "Free some, and run the command again."
            ) from None
        return result_of(outcome)

    def _start(self) -> tuple[BaseProcess, Connection]:
        with self._starting:
            if self._is_stopped:
                raise WorkerError("The work was abandoned.")
            ours, theirs = SPAWN.Pipe()
            process = SPAWN.Process(target=_serve, args=(theirs,), daemon=True)
            with theirs:
                process.start()
            self._started.append((process, ours))
            return process, ours


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to answer
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            pipe.send_bytes(perform(pipe.recv_bytes()))


def _end_with_parent() -> None:
    if parent := parent_process():
        parent.join()
        os._exit(1)
