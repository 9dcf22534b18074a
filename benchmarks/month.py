"""A whole month from nothing, against the pandas script."""

import csv
import os
import shutil
import sys
from collections.abc import Iterator
from datetime import date
from pathlib import Path

from benchmarks.measuring import GB, Row, gridsettle, measure
from benchmarks.programme import Programme
from gridsettle.schemas.market_time import days_between
from gridsettle.store.home import Home

PROGRAMME = Programme(5000)
# The month, and the two before it that its baselines and verdicts rest on.
MONTH, DAYS = "2025-09", list(days_between(date(2025, 7, 1), date(2025, 9, 30)))
BASELINE = Path(__file__).with_name("pandas_baseline.py")


def rows(scratch: Path) -> Iterator[Row]:
    folder = scratch / "month"
    shutil.rmtree(folder, ignore_errors=True)
    home, messages = Home.create(folder / "home"), folder / "messages"
    PROGRAMME.write_registry(home.registry)
    log = PROGRAMME.write_days(folder, DAYS)
    os.sync()

    plain = measure([sys.executable, BASELINE, home.registry, messages, log, MONTH])
    ingest = gridsettle("ingest", messages, "--received-log", log, "--home", home.root)
    run = gridsettle("run", "--month", MONTH, "--home", home.root)
    show = gridsettle("show", "settlement", "--month", MONTH, "--format=csv", "--home", home.root)
    ours = ingest + run + show
    shutil.rmtree(folder)

    yield Row(
        f"A month from nothing, {PROGRAMME.devices:,} devices, {len(DAYS)} days of files",
        f"{plain.seconds / ours.seconds:.1f} times the speed of pandas: {ours.seconds:.0f} s "
        f"(`ingest` {ingest.seconds:.0f} s, {ours.peak_bytes / GB:.1f} GB) "
        f"against {plain.seconds:.0f} s",
        "at least 3.5",
        plain.seconds >= 3.5 * ours.seconds,
    )
    expected, found = (
        {row["object_id"]: row for row in csv.DictReader(cost.output.splitlines())}
        for cost in (plain, show)
    )
    equal = sum(row.items() <= found.get(name, {}).items() for name, row in expected.items())
    objects = len(expected | found)
    yield Row(
        "The same: agreement with pandas",
        f"every figure of {equal:,} objects of {objects:,}",
        "to the kopeck",
        0 < equal == objects,
    )
