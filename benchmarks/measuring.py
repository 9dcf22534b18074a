"""Times whole processes, and says whether a target is met."""

import os
import resource
import select
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import psutil

GRIDSETTLE = Path(sys.executable).with_name("gridsettle")
SAMPLE_SECONDS = 0.05
GB = 10**9


@dataclass(frozen=True)
class Row:
    """A line of the table. A case is a function from a scratch folder to its rows."""

    work: str
    measured: str
    target: str = ""
    is_met: bool | None = None


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float  # with every child process
    peak_bytes: int  # resident, summed over the process and its children
    output: str = ""

    def __add__(self, later: "Cost") -> "Cost":
        return Cost(
            self.seconds + later.seconds,
            self.cpu_seconds + later.cpu_seconds,
            max(self.peak_bytes, later.peak_bytes),
            later.output,
        )


def gridsettle(*arguments: object, cores: int = 2) -> Cost:
    return measure([GRIDSETTLE, *arguments], cores)


def measure(command: Sequence[object], cores: int = 2) -> Cost:
    """Runs it on so many cores, from start to exit. It must succeed."""
    words = [str(word) for word in command]
    pin = partial(os.sched_setaffinity, 0, sorted(os.sched_getaffinity(0))[:cores])
    # An installed package has its bytecode.
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        used, started, peak = _children_cpu_seconds(), time.perf_counter(), 0
        process = psutil.Popen(words, stdout=output, stderr=errors, env=environment, preexec_fn=pin)
        exit_signal = os.pidfd_open(process.pid)
        while not select.select([exit_signal], [], [], SAMPLE_SECONDS)[0]:
            peak = max(peak, _resident_bytes(process))
        seconds = time.perf_counter() - started
        os.close(exit_signal)
        status = process.wait()
        output.seek(0)
        errors.seek(0)
        if status:
            raise subprocess.SubprocessError(f"{' '.join(words)}: exit {status}\n{errors.read()}")
        return Cost(seconds, _children_cpu_seconds() - used, peak, output.read())


def median(costs: Sequence[Cost]) -> Cost:
    return sorted(costs, key=lambda cost: cost.seconds)[len(costs) // 2]


def _children_cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _resident_bytes(process: psutil.Process) -> int:
    total = 0
    with suppress(psutil.Error):
        for member in [process, *process.children(recursive=True)]:
            total += member.memory_info().rss
    return total
