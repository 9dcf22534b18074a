"""CPU seconds of `gridsettle validate` on a 300 kB message, with start-up. The target is 0.7."""

import resource
import subprocess
import sys
import tempfile
from datetime import UTC, datetime
from pathlib import Path
from statistics import median

from gridsettle.demo.pilot import generate_pilot
from gridsettle.parsers.messages.writing import PointValues, write_metering
from gridsettle.parsers.registry import write_registry
from gridsettle.store.home import Home

RUNS = 11
POINTS = 90


def cpu_seconds(folder: Path, *arguments: str) -> float:
    command = [sys.executable, "-m", "gridsettle", "validate", *arguments]
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, cwd=folder, capture_output=True, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main(folder: Path) -> None:
    pilot = generate_pilot(seed=1)
    Home.create(folder / "home", write_registry(pilot.registry))
    content = write_metering(
        sender_inn=pilot.registry.aggregators[0].aggregator_id,
        sender_name="Aggregator",
        day=pilot.month,
        number=1,
        created_at=datetime.now(UTC),
        points=[PointValues(f"{n:015}", "Point", {"01": range(500, 548)}) for n in range(POINTS)],
    )
    (folder / "80020.xml").write_bytes(content)
    cases = {"no home": ["--format-only"], "the demo's registry": ["--home", "home"]}
    for name, options in cases.items():
        seconds = [cpu_seconds(folder, "80020.xml", *options) for _ in range(RUNS)]
        print(
            f"{len(content) // 1000} kB, {name}: median {median(seconds):.2f} CPU-s "
            f"({min(seconds):.2f} to {max(seconds):.2f})"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
