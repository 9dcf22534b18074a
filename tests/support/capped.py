"""Runs a function, or the command, in a child process with little memory and little time.

The child is forked, so it costs milliseconds, takes closures and sees what was monkeypatched.
What it imports is lost with it: import at the top of the test module whatever is slow.
"""

import ctypes
import os
import pickle
import resource
import signal
import sys
import tempfile
import traceback
import warnings
from subprocess import CompletedProcess

import psutil
import pytest

from gridsettle.cli.main import main

MB = 2**20
M_ARENA_MAX = -8  # see mallopt(3)
# Ends a child that waits, and so uses no processor time.
WALL_SECONDS = 120


def capped(function, *arguments, memory_mb=256, cpu_s=10):
    """Its result, or its exception. `memory_mb` is address space on top of what is in use."""
    with tempfile.TemporaryFile() as answer:
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            child = os.fork()
        if child == 0:
            try:
                _cap(memory_mb, cpu_s)
                answer.write(pickle.dumps(_outcome(function, arguments)))
                answer.flush()
                os._exit(0)
            except BaseException:
                traceback.print_exc()
            finally:
                os._exit(1)
        if status := os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]):
            cause = signal.strsignal(-status) if status < 0 else "it could not answer"
            pytest.fail(f"Under {memory_mb} MB and {cpu_s} s the child ended: {cause}")
        answer.seek(0)
        result, error = pickle.load(answer)
    if error:
        kind, arguments, attributes = error
        # Built without `__init__`, whose arguments an exception does not keep.
        raised = kind.__new__(kind, *arguments)
        vars(raised).update(attributes)
        raise raised
    return result


def capped_command(*arguments, home=None, expect=0, **caps):
    """Like `support.command.gridsettle`. One that opens DuckDB needs about 1000 MB."""
    done = capped(_command, list(map(str, arguments)), home, **caps)
    assert done.returncode == expect, done.stdout + done.stderr
    assert "a fault of the program" not in done.stderr, done.stderr
    return done


def _cap(memory_mb, cpu_s):
    # Each thread would reserve address space, so that the cap would depend on the machine's cores.
    os.sched_setaffinity(0, [psutil.Process().cpu_num()])
    ctypes.CDLL(None).mallopt(M_ARENA_MAX, 1)
    limits = {
        resource.RLIMIT_AS: psutil.Process().memory_info().vms + memory_mb * MB,
        resource.RLIMIT_CPU: cpu_s,
        resource.RLIMIT_CORE: 0,
    }
    for kind, limit in limits.items():
        resource.setrlimit(kind, (limit, resource.getrlimit(kind)[1]))
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    signal.alarm(WALL_SECONDS)


def _outcome(function, arguments):
    try:
        return function(*arguments), None
    except Exception as error:
        error.add_note(traceback.format_exc())
        return None, (type(error), error.args, vars(error))


def _command(arguments, home):
    os.environ.pop("GRIDSETTLE_HOME", None)
    os.environ.update({"GRIDSETTLE_HOME": str(home)} if home else {})
    sys.argv, code = ["gridsettle", *arguments], 0
    with tempfile.TemporaryFile("w+") as sys.stdout, tempfile.TemporaryFile("w+") as sys.stderr:
        try:
            main()
        except SystemExit as stop:
            code = stop.code or 0
        sys.stdout.seek(0)
        sys.stderr.seek(0)
        return CompletedProcess(arguments, code, sys.stdout.read(), sys.stderr.read())
