"""The same work by the first release and by this tree, in turn, at 5,000 devices."""

import csv
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from benchmarks.daily import DAYS, RUNS, late_message
from benchmarks.homes import LAST_DAY
from benchmarks.measuring import GB, Cost, Row, measure, median
from benchmarks.programme import Programme
from gridsettle.schemas.market_time import days_between

RELEASE = "7139069"
PROGRAMME = Programme(5000)
HISTORY = list(days_between(date(2025, 7, 1), LAST_DAY))
# How many times faster than the release. No work may take a tenth longer.
AS_FAST, FOR_A_DAY, WITH_NOTHING_STALE = 1 / 1.1, 1.5, 3


@dataclass(frozen=True)
class Side:
    """One program and its home."""

    home: Path
    package: Path | None = None  # none for this tree

    def __call__(self, *arguments: object) -> Cost:
        path = [f"PYTHONPATH={self.package}"] if self.package else []
        # -P keeps the current folder, which may be the checkout, off the path.
        program = ["env", *path, sys.executable, "-P", "-m", "gridsettle"]
        return measure([*program, *arguments, "--home", self.home])


def rows(scratch: Path) -> Iterator[Row]:
    folder = scratch / "release"
    shutil.rmtree(folder, ignore_errors=True)
    sides = [Side(folder / "old", _installed_release(folder)), Side(folder / "new")]
    for side in sides:
        side("init")
        PROGRAMME.write_registry(side.home / "registry")
        side("run", "--day", "2019-01-01")  # parses the dbt project, which is done only once

    costs = _ingest_and_run(sides, folder / "sent", HISTORY)
    yield _row(f"{len(HISTORY)} days of files and their month, from nothing", costs, AS_FAST)
    for day, kind in DAYS.items():
        costs = _ingest_and_run(sides, folder / "sent", [day])
        yield _row(f"One more day: {kind}", costs, FOR_A_DAY)
    run = ("run", "--day", max(DAYS))
    yield _row("A run with nothing stale", _medians(sides, *run), WITH_NOTHING_STALE)
    _, sha256 = late_message(sides[-1]("show", "messages", "--format=csv").output)
    costs = [side("waive", sha256, "--reason", "Benchmark") + side(*run) for side in sides]
    yield _row("A waiver 30 days back, and its run", costs, AS_FAST)
    old, new = costs = _medians(sides, "show", "settlement", "--month", "2025-09", "--format=csv")
    yield _row("`show settlement`", costs)

    was, now = (list(csv.DictReader(cost.output.splitlines())) for cost in (old, new))
    equal = sum(one.items() <= other.items() for one, other in zip(was, now, strict=True))
    measured = f"every figure of {equal:,} objects of {len(was):,}"
    yield Row("Agreement with the release", measured, "to the kopeck", 0 < equal == len(was))
    years = PROGRAMME.devices * (len(HISTORY) + len(DAYS)) / 365
    before, after = (_kilobytes(side.home / "archive") / years for side in sides)
    measured = f"{after:,.0f} kB against {before:,.0f} kB"
    yield Row("Archive per device-year", measured, "200 kB", after <= 200)
    others = {name: sides[-1].home / name for name in ("warehouse.duckdb", "published", "outbox")}
    measured = ", ".join(f"{name} {_kilobytes(at) / years:.0f} kB" for name, at in others.items())
    yield Row("The rest of the home per device-year", measured)


def _installed_release(folder: Path) -> Path:
    source, package = folder / "source", folder / "package"
    source.mkdir(parents=True)
    archive = ["git", "-C", Path(__file__).parents[1], "archive", RELEASE]
    tree = subprocess.run(archive, check=True, capture_output=True).stdout
    subprocess.run(["tar", "-x", "-C", source], input=tree, check=True)
    install = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps"]
    subprocess.run([*install, "--target", package, source], check=True)
    return package


def _ingest_and_run(sides: Sequence[Side], sent: Path, days: list[date]) -> list[Cost]:
    log, costs = PROGRAMME.write_days(sent, days), []
    for side in sides:
        os.sync()
        ingest = side("ingest", sent / "messages", "--received-log", log)
        costs.append(ingest + side("run", "--day", days[-1]))
    shutil.rmtree(sent)
    return costs


def _medians(sides: Sequence[Side], *arguments: object) -> list[Cost]:
    rounds = [[side(*arguments) for side in sides] for _ in range(RUNS)]
    return [median(costs) for costs in zip(*rounds, strict=True)]


def _row(work: str, costs: Sequence[Cost], target: float | None = None) -> Row:
    old, new = costs
    ratio = old.seconds / new.seconds
    measured = (
        f"{new.seconds:.1f} s against {old.seconds:.1f} s: {ratio:.2f} times as fast; "
        f"{new.peak_bytes / GB:.1f} GB"
    )
    return Row(work, measured, f"{target:.2g}", ratio >= target) if target else Row(work, measured)


def _kilobytes(path: Path) -> float:
    return sum(each.stat().st_blocks for each in (path, *path.rglob("*"))) * 512 / 1000
