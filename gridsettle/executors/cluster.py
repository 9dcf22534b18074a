"""The workers of a Dask cluster.

Dask's own executor waits for ever when no worker is left. Here every task also waits on a watch
over the cluster, and fails with it.
"""

import asyncio
import logging
import pickle
import threading
import time
from concurrent import futures
from contextlib import suppress
from itertools import count
from typing import Any
from uuid import uuid4

import dask
from distributed import Client, KilledWorker

from gridsettle.executors.calls import WorkerError, Workers, result_of
from gridsettle.executors.remote import parcel

LOOK_EVERY_S = 0.25
# A scheduler at work may be slow to answer. A broken connection is noticed at once.
LEAST_SILENCE_S = 30
CLOSING_S = 2
LOST = "was lost during the work. Start its scheduler"

# Dask logs with tracebacks what is reported here as one error.
for logger in ("distributed", "distributed.client"):
    logging.getLogger(logger).setLevel(logging.CRITICAL)
# A task carries its input: data sent ahead would be lost with the worker that held it.
dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 TB"})


class ClusterWorkers(Workers):
    """The client lives in a thread of its own, on whose loop the coroutines here run."""

    _client: Any
    _loop: asyncio.AbstractEventLoop
    _watch: asyncio.Task[WorkerError]

    def __init__(self, address: str, wait_s: float) -> None:
        self._address, self._wait_s = address, wait_s
        self._numbers = count()
        self._unfinished: set[futures.Future[Any]] = set()
        self._opened: futures.Future[None] = futures.Future()
        self._closing: futures.Future[None] = futures.Future()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._session()), daemon=True)
        self._thread.start()
        self._opened.result()

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        if wait and not cancel_futures:
            futures.wait(self._unfinished.copy())
        if not self._closing.done():
            self._closing.set_result(None)
        self._thread.join(2 * CLOSING_S)

    def _send(self, name: str, call: bytes) -> futures.Future[Any]:
        if self._closing.done():
            raise RuntimeError("cannot schedule new futures after shutdown")
        future = asyncio.run_coroutine_threadsafe(self._result(name, parcel(call)), self._loop)
        self._unfinished.add(future)
        future.add_done_callback(self._unfinished.discard)
        return future

    async def _session(self) -> None:
        self._loop, self._client = asyncio.get_running_loop(), None
        self._loop.set_exception_handler(lambda *_: None)  # abandoned tasks fail unheard
        try:
            await self._connect()
            await self._check_workers()
            self._watch = asyncio.create_task(self._until_lost())
            self._opened.set_result(None)
            await asyncio.wrap_future(self._closing)
        except Exception as error:
            self._opened.set_exception(error)
        finally:
            with suppress(Exception):
                await asyncio.wait_for(self._client.close(), CLOSING_S)

    async def _connect(self) -> None:
        try:
            self._client = Client(  # type: ignore[no-untyped-call]
                self._address,
                timeout=self._wait_s,
                asynchronous=True,
                set_as_default=False,
                direct_to_workers=False,
                name="gridsettle",
            )
            await self._client
        except Exception as error:
            cause = error.__cause__ or error
            reason = str(cause).rpartition(">: ")[2] or f"no answer in {self._wait_s} s"
            raise self._error(
                f"cannot be reached ({reason}). Check the address, the scheduler and any TLS files"
            ) from error
        self.at_once = await self._count_workers()

    async def _count_workers(self) -> int:
        """Waits for one, as a worker that has died may be restarting."""
        give_up_at = time.monotonic() + self._wait_s
        while True:
            try:
                async with asyncio.timeout(max(self._wait_s, LEAST_SILENCE_S)):
                    workers = await self._client.nthreads()
            except Exception as error:
                raise self._error(LOST) from error
            if workers:
                return len(workers)
            if time.monotonic() >= give_up_at:
                raise self._error(f"has had no worker for {self._wait_s} s. Start one")
            await asyncio.sleep(LOOK_EVERY_S)

    async def _check_workers(self) -> None:
        """Names an unfit worker early. One that is busy, or joins later, is checked by its task."""
        try:
            async with asyncio.timeout(self._wait_s):
                answers = await self._client.run(pickle.loads, parcel(None), on_error="return")
        except OSError:
            return
        for worker, answer in sorted(answers.items()):
            if isinstance(answer, Exception) and not isinstance(answer, OSError):
                raise self._unfit(f"the worker {worker}", answer)

    async def _until_lost(self) -> WorkerError:
        try:
            while True:
                await asyncio.sleep(LOOK_EVERY_S)
                await self._count_workers()
        except WorkerError as error:
            return error

    async def _result(self, name: str, packed: bytes) -> Any:
        if self._watch.done():
            raise self._watch.result()
        outcome = asyncio.create_task(self._outcome(name, packed))
        try:
            await asyncio.wait([outcome, self._watch], return_when=asyncio.FIRST_COMPLETED)
            if not outcome.done():
                raise self._watch.result()
            if outcome.cancelled():
                raise self._error(LOST)
            return result_of(outcome.result())
        finally:
            outcome.cancel()

    async def _outcome(self, name: str, packed: bytes) -> Any:
        """The work's own errors are inside the outcome, so what is raised is the cluster's."""
        task = None
        try:
            key, priority = f"{name}-{uuid4().hex}", -next(self._numbers)
            task = self._client.submit(pickle.loads, packed, key=key, priority=priority)
            return await task
        except KilledWorker as error:
            raise self._error(
                "lost every worker that took one of the tasks. Give them more memory"
            ) from error
        except (WorkerError, ImportError) as error:
            raise self._unfit("a worker", error) from error
        except Exception as error:
            raise self._error(LOST) from error
        finally:
            if task is not None:
                task.release()

    def _unfit(self, worker: str, error: Exception) -> WorkerError:
        cause = error if isinstance(error, WorkerError) else f"it cannot load gridsettle ({error})"
        return self._error(
            f"cannot use {worker}: {cause}. "
            "Install there exactly what is installed here, restart the worker"
        )

    def _error(self, cause_and_mend: str) -> WorkerError:
        return WorkerError.of_cluster(self._address, cause_and_mend)
