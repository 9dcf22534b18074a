"""Generates the inputs, measures, and prints the table of docs/performance.md."""

import argparse
import os
import platform
import re
import tempfile
from importlib.metadata import version
from pathlib import Path

import psutil

from benchmarks import convert, daily, ingest, month, portal, release
from benchmarks.measuring import GB

CASES = {
    "release": release.rows,
    "ingest": ingest.rows,
    "regional": daily.regional,
    "national": daily.national,
    "history": daily.long_history,
    "waiver": daily.waiver,
    "month": month.rows,
    "convert": convert.rows,
    "portal": portal.rows,
    "start-up": daily.start_up,
}
VERDICTS = {True: "yes", False: "**no**", None: ""}


def machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    cores = min(2, len(os.sched_getaffinity(0)))
    return (
        f"{cores} cores of {model[1] if model else platform.machine()}, "
        f"{psutil.virtual_memory().total / GB:.0f} GB, Linux, "
        f"Python {platform.python_version()}, DuckDB {version('duckdb')}"
    )


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(CASES)}; by default all")
    parser.add_argument("--keep", type=Path, help="a folder that keeps the homes for another run")
    arguments = parser.parse_args()
    if unknown := set(arguments.cases) - set(CASES):
        parser.error(f"no such case: {', '.join(sorted(unknown))}")

    print(f"{machine()}\n\n| Work | Measured | Target | Met |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory(prefix="gridsettle-benchmarks-") as temporary:
        scratch = (arguments.keep or Path(temporary)).resolve()
        scratch.mkdir(parents=True, exist_ok=True)
        for name in arguments.cases or CASES:
            for row in CASES[name](scratch):
                cells = (row.work, row.measured, row.target, VERDICTS[row.is_met])
                print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
