"""A real Dask scheduler and workers on loopback, each a process in an empty folder of its own."""

import json
import os
import socket
import subprocess
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
from distributed import Client

ON_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
# Idle profilers would take more of the machine than the tests do.
QUIET = {
    "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False",
    "DASK_DISTRIBUTED__ADMIN__TICK__INTERVAL": "1s",
    "DASK_DISTRIBUTED__ADMIN__SYSTEM_MONITOR__INTERVAL": "10s",
    "OMP_NUM_THREADS": "1",
}
GATE = "__import__('importlib').import_module('gridsettle.store.executors.remote')._ONE_AT_A_TIME"


def until(condition, seconds=60):
    give_up_at = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < give_up_at, "waited in vain"
        time.sleep(0.05)
    return found


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def closed_address():
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        return f"tcp://127.0.0.1:{ours.getsockname()[1]}"


def name_scheduler(home, address, wait_s=5):
    text = f'[workers]\nscheduler = "{address}"\nwait_s = {wait_s}\n'
    (home.root / "gridsettle.toml").write_text(text)


class Cluster:
    def __init__(self, folder):
        self._folder, self._processes = folder, []
        self.scheduler, self.client = None, None
        self._starter = subprocess.Popen(
            [sys.executable, "-P", Path(__file__).with_name("cluster_starter.py")],
            cwd=folder,
            env={k: v for k, v in os.environ.items() if k != "GRIDSETTLE_HOME"} | QUIET,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def ready(self, workers=2):
        """Starts whatever an earlier test has killed."""
        if self.scheduler is None or has_ended(self.scheduler.pid):
            self._end_all()
            file = self._folder / f"scheduler-{len(self._processes)}.json"
            self.scheduler = self._start("dask_scheduler", "--port", "0", "--scheduler-file", file)
            until(lambda: file.exists() and file.read_text().endswith("}"))
            self.address = json.loads(file.read_text())["address"]
            self.client = Client(self.address, set_as_default=False)
        # The scheduler lists a killed worker for a moment longer.
        until(lambda: not any(has_ended(each.pid) for each in self.workers().values()))
        for _ in range(workers - len(self.workers())):
            name = len(self._processes)
            self._start("dask_worker", self.address, "--name", name, "--nthreads", 1, "--no-nanny")
        until(lambda: len(self.workers()) >= workers)
        return self

    def stop(self):
        self._end_all()
        self._starter.communicate()

    def workers(self):
        """Their processes, by address."""
        known = self.client.scheduler_info()["workers"]
        return {address: self._processes[int(info["name"])] for address, info in known.items()}

    def kill(self, *addresses):
        workers = self.workers()
        for address in addresses:
            workers[address].kill()
        until(lambda: not set(addresses) & set(self.workers()))

    def on_workers(self, statement, *addresses):
        self.client.run(exec, statement, {}, workers=list(addresses) or None)

    def finished(self):
        """How many tasks of each name the workers have reported done."""

        def count(dask_scheduler):
            log = dask_scheduler.transition_log
            return [t.key for t in log if (t.start, t.finish) == ("processing", "memory")]

        return Counter(key.rpartition("-")[0] for key in self.client.run_on_scheduler(count))

    def interrupted(self, work, mishap):
        """Does the work, and calls `mishap` with a worker that is held in one of its tasks."""

        def holder():
            busy = self.client.run(lambda dask_worker: dask_worker.state.executing_count)
            return next((address for address, tasks in busy.items() if tasks), None)

        def watch():
            try:
                mishap(until(holder))
            finally:
                if not has_ended(self.scheduler.pid) and self.workers():
                    self.on_workers(f"{GATE}.release()")

        self.on_workers(f"{GATE}.acquire()")
        with ThreadPoolExecutor(1) as beside:
            watching = beside.submit(watch)
            try:
                return work()
            finally:
                watching.result()

    def _start(self, program, *arguments):
        folder = self._folder / str(len(self._processes))
        folder.mkdir()
        words = map(str, [folder, program, *arguments, *ON_LOOPBACK])
        print(json.dumps(list(words)), file=self._starter.stdin, flush=True)
        self._processes.append(psutil.Process(int(self._starter.stdout.readline())))
        return self._processes[-1]

    def _end_all(self):
        if self.client:
            self.client.close()
        for process in self._processes:
            process.kill()
