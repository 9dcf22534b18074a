"""One more day, on top of a history."""

import csv
import shutil
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

import duckdb

from benchmarks.homes import LAST_DAY, History
from benchmarks.measuring import GB, Cost, Row, gridsettle, median
from gridsettle.schemas.working_days import is_working_day
from gridsettle.store.home import Home

HISTORY_DAYS = 120
RUNS = 3
# Each has something that the others lack. The first and the last have an event.
DAYS = {
    date(2025, 9, 29): "an ordinary day",
    date(2025, 9, 30): "a month's last, with draft acts",
    date(2025, 10, 1): "a month's first, with eligibility tests",
}
RESULTS = (
    *("marts.baselines", "marts.eligibility", "marts.device_readiness", "marts.readiness"),
    *("marts.reductions", "marts.events", "results.settlement"),
)


def regional(scratch: Path) -> Iterator[Row]:
    yield from _more_days(History(scratch, 5000, HISTORY_DAYS), seconds=20, gigabytes=2)


def national(scratch: Path) -> Iterator[Row]:
    yield from _more_days(History(scratch, 50_000, HISTORY_DAYS), seconds=120, gigabytes=6)


def _more_days(history: History, seconds: int, gigabytes: int) -> Iterator[Row]:
    home = history.copy()
    for day, kind in DAYS.items():
        ingest, run = _one_more(history, home, day)
        both = ingest + run
        yield Row(
            f"One more day, {history.devices:,} devices: {kind}",
            f"{both.seconds:.1f} s (`ingest` {ingest.seconds:.1f} s), "
            f"{both.peak_bytes / GB:.1f} GB",
            f"{seconds} s, {gigabytes} GB",
            both.seconds <= seconds and both.peak_bytes <= gigabytes * GB,
        )
    shown = median([_shown(home, "settlement", "--month", "2025-09") for _ in range(2 * RUNS + 1)])
    work = f"`show settlement`, {history.devices:,} devices"
    yield Row(work, f"{shown.seconds:.2f} s", "1 s", shown.seconds <= 1)
    shutil.rmtree(home.root)


def _one_more(history: History, home: Home, day: date) -> tuple[Cost, Cost]:
    ingest = history.ingest(home, [day])
    run = gridsettle("run", "--day", day, "--home", home.root)
    [(objects, ready)] = _rows(
        home, f"select count(*), count_if(ready) from marts.readiness where day = '{day}'"
    )
    if objects != history.devices // 5 or not ready:
        raise RuntimeError(f"{day} has {objects} objects, and {ready} of them are ready.")
    return ingest, run


def long_history(scratch: Path) -> Iterator[Row]:
    short, long = (History(scratch, 5000, days) for days in (HISTORY_DAYS, 4 * HISTORY_DAYS))
    costs: dict[History, list[Cost]] = {short: [], long: []}
    for history in [short, long] * RUNS:
        ingest, run = _one_more(history, history.copy(), min(DAYS))
        costs[history].append(ingest + run)
    before, after = (median(costs[history]).seconds for history in (short, long))
    yield Row(
        f"The ordinary day, 5,000 devices, with {long.days} days of history against {short.days}",
        f"{after / before:.2f} times as long: {after:.1f} s against {before:.1f} s",
        "at most 1.3",
        after <= 1.3 * before,
    )
    home, device_years = long.made(), long.devices * long.days / 365
    archive, warehouse, rest = (
        sum(file.stat().st_blocks * 512 for file in files) / device_years / 1000
        for files in (
            (home.root / "archive").rglob("*"),
            [home.warehouse],
            [*home.outbox.rglob("*"), *home.dagster.rglob("*"), *home.reports.rglob("*")],
        )
    )
    yield Row(
        "Disk per device-year",
        f"archive {archive:,.0f} kB, warehouse {warehouse:.0f} kB, the rest {rest:.0f} kB",
    )


def late_message(messages_csv: str) -> tuple[date, str]:
    """Return the day and hash of the last late metering that is at least 30 days back."""
    return max(
        (day, row["sha256"])
        for row in csv.DictReader(messages_csv.splitlines())
        if (row["kind"], row["status"]) == ("80020", "late")
        and is_working_day(day := date.fromisoformat(row["day"]), {})
        and day <= LAST_DAY - timedelta(30)
    )


def waiver(scratch: Path) -> Iterator[Row]:
    home = History(scratch, 5000, HISTORY_DAYS).copy()
    late = late_message(_shown(home, "messages", "--format=csv").output)
    before = _digests(home)
    waive = gridsettle("waive", late[1], "--reason", "Benchmark", "--home", home.root)
    listed = gridsettle("status", "--format=csv", "--home", home.root).output.splitlines()
    stale = [row["key"] for row in csv.DictReader(listed)]
    aggregators = len({key.split()[0] for key in stale})
    [(partitions,)] = _rows(home, "select count(*) from build.partitions")
    cost = waive + gridsettle("run", "--day", LAST_DAY, "--home", home.root)
    after = _digests(home)
    gridsettle("rebuild", "--home", home.root)
    is_equal = _digests(home) == after != before
    yield Row(
        f"A waiver {(LAST_DAY - late[0]).days} days back, 5,000 devices",
        f"{cost.seconds:.1f} s; {len(stale)} of {partitions:,} partitions, "
        f"of {aggregators} aggregator; "
        f"the figures {'change, and equal' if is_equal else 'do not equal'} a rebuilt home's",
        "only what depends on it; equal",
        is_equal and aggregators == 1,
    )


def start_up(scratch: Path) -> Iterator[Row]:
    seconds = median([gridsettle("--help") for _ in range(11)]).seconds
    yield Row("`--help`", f"{seconds:.2f} s", "0.3 s", seconds <= 0.3)


def _shown(home: Home, *arguments: str) -> Cost:
    return gridsettle("show", *arguments, "--home", home.root)


def _digests(home: Home) -> list[object]:
    return [
        _rows(home, f"select count(*), sum(hash(kept)) from {table} as kept") for table in RESULTS
    ]


def _rows(home: Home, sql: str) -> list[tuple]:
    with duckdb.connect(home.warehouse, read_only=True) as warehouse:
        return warehouse.execute(sql).fetchall()
