"""CPU seconds and memory of `gridsettle convert` on a year of one-minute rows."""

import csv
import io
import random
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from pathlib import Path

from benchmarks.measuring import Row, gridsettle
from gridsettle.schemas.market_time import MOSCOW

MOST_CPU_SECONDS = 10
MOST_MB = 500
RUNS = 3
MINUTES = 365 * 24 * 60
FIRST = datetime(2023, 1, 1, tzinfo=MOSCOW)
NAMED = ("--sender", "7707083893", "--point", "722070007107101", "--force", "--format", "csv")

# By name: the header, and a row from its start in Moscow time and its mean power in watts.
FORMS: dict[str, tuple[str, Callable[[datetime, int], str]]] = {
    "ISO times": ("start,kW", lambda at, watts: f"{at:%Y-%m-%d %H:%M:%S},{watts / 1000:.3f}"),
    "date and time apart, decimal commas": (
        "Дата;Начало;P, кВт",
        lambda at, watts: f"{at:%d.%m.%Y;%H:%M};{watts // 1000},{watts % 1000:03}",
    ),
    "Unix times": ("start,kW", lambda at, watts: f"{at.timestamp():.0f},{watts / 1000:.3f}"),
}


def rows(scratch: Path) -> Iterator[Row]:
    watts = random.Random(1).choices(range(200_000, 400_000), k=MINUTES)
    for name, (header, row) in FORMS.items():
        with (export := scratch / "minutes.csv").open("w", encoding="utf-8") as file:
            print(header, file=file)
            for minute, own in enumerate(watts):
                print(row(FIRST + timedelta(minutes=minute), own), file=file)
        command = ("convert", export, "--to", "80020", "--out", scratch / "minutes", *NAMED)
        costs = sorted((gridsettle(*command) for _ in range(RUNS)), key=lambda c: c.cpu_seconds)
        cost, peak_mb = costs[RUNS // 2], max(each.peak_bytes for each in costs) / 10**6
        written = [int(day["total_kwh"]) for day in csv.DictReader(io.StringIO(cost.output))]
        # A day's watt-minutes, rounded half up to whole kWh.
        due = [(sum(watts[at : at + 1440]) + 30_000) // 60_000 for at in range(0, MINUTES, 1440)]
        right = sum(a == b for a, b in zip(written, due, strict=True))
        yield Row(
            f"`convert` of a year of one-minute rows: {name}",
            f"{cost.cpu_seconds:.1f} CPU-s, {peak_mb:.0f} MB; {right} of {len(due)} days right",
            f"{MOST_CPU_SECONDS} CPU-s, {MOST_MB} MB",
            cost.cpu_seconds < MOST_CPU_SECONDS and peak_mb < MOST_MB and right == len(due),
        )
