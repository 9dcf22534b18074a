"""Run as a script, it imports once what takes seconds, and forks a Dask process for each line.

A line is the JSON of a folder, a program of `distributed.cli` and its arguments. The answer is the
process id. When its input ends, it kills all that it has started.
"""

import json
import os
import signal
import sys
import tempfile
import traceback
from importlib import import_module
from pathlib import Path

SLOW_TO_IMPORT = (
    "distributed.cli.dask_scheduler",
    "distributed.cli.dask_worker",
    "gridsettle.models.balancing.savings",
    "gridsettle.models.clearing.commitment",
    "gridsettle.store.workers",
)


def become(folder, program, *arguments):
    os.chdir(folder)
    tempfile.tempdir = folder
    with Path(f"{folder}.log").open("w") as log:
        os.dup2(log.fileno(), 1)
        os.dup2(log.fileno(), 2)
    try:
        import_module(f"distributed.cli.{program}").main(arguments)
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(1)


if __name__ == "__main__":
    for name in SLOW_TO_IMPORT:
        import_module(name)
    children = []
    try:
        for line in sys.stdin:
            if (child := os.fork()) == 0:
                become(*json.loads(line))
            children.append(child)
            print(child, flush=True)
    finally:
        for child in children:
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
        os._exit(0)
