import os
import signal
import subprocess
import sys
import time

import pytest
from filelock import FileLock

from gridsettle.parsers.settings import parse_settings
from gridsettle.schemas.errors import InputError
from gridsettle.schemas.settings import WorkerSettings
from gridsettle.store.executors import WorkerError, executor_if_needed, open_executor
from support.cluster import has_ended

LOCAL = WorkerSettings()
PARENT = """
import os, sys, time
from filelock import FileLock
from gridsettle.schemas.settings import WorkerSettings
from gridsettle.store.executors import open_executor

with FileLock(sys.argv[1]), open_executor(WorkerSettings(), 1) as workers:
    pid = workers.submit(os.getpid).result()
    workers.submit(exec, f"print({pid}, flush=True); import time; time.sleep(600)").result()
"""
# The length of a long answer, and then death.
HALF_AN_ANSWER = """
import gc, os
from multiprocessing.connection import Connection
[pipe] = [each for each in gc.get_objects() if isinstance(each, Connection)]
os.write(pipe.fileno(), (10**6).to_bytes(4, "big"))
os.kill(os.getpid(), 9)
"""


def test_results_keep_their_order_and_errors_their_kind():
    with open_executor(LOCAL, 2) as workers:
        assert list(workers.map(pow, range(5), [2] * 5)) == [0, 1, 4, 9, 16]
        with pytest.raises(ZeroDivisionError):
            workers.submit(divmod, 1, 0).result()
        with pytest.raises(RuntimeError, match="XMLSyntaxError"):
            workers.submit(exec, "from lxml import etree; etree.XML('<')").result()
        assert workers.submit(os.getpid).result() != os.getpid()


def test_one_process_is_not_worth_starting():
    with executor_if_needed(LOCAL, 1) as workers:
        assert workers is None


def test_a_worker_that_dies_even_in_mid_answer_is_an_error():
    with open_executor(LOCAL, 1) as workers, pytest.raises(WorkerError, match="died"):
        workers.submit(exec, HALF_AN_ANSWER, {}).result(60)


def test_leaving_ends_a_running_task():
    with open_executor(LOCAL, 1) as workers:
        pid = workers.submit(os.getpid).result()
        running, waiting = workers.submit(time.sleep, 600), workers.submit(time.sleep, 600)
        while not running.running():
            time.sleep(0.01)
    assert has_ended(pid)
    assert waiting.cancelled()


def test_a_busy_worker_ends_with_a_killed_parent_and_leaves_the_lock_free(tmp_path):
    lock = tmp_path / "lock"
    with subprocess.Popen([sys.executable, "-c", PARENT, lock], stdout=subprocess.PIPE) as parent:
        pid = int(parent.stdout.readline())
        parent.kill()
    with FileLock(lock, timeout=0):
        give_up_at = time.monotonic() + 30
        while not has_ended(pid):
            if time.monotonic() > give_up_at:
                os.kill(pid, signal.SIGKILL)
                pytest.fail("the worker outlived its parent")
            time.sleep(0.02)


@pytest.mark.parametrize("address", ["host:8786", "tcp://host", "http://host:1", "tcp://h:70000"])
def test_a_malformed_address_is_a_fault_of_the_settings(address):
    with pytest.raises(InputError, match=r"line 2, workers.scheduler: .*tcp://host:8786"):
        parse_settings(f'[workers]\nscheduler = "{address}"'.encode())
