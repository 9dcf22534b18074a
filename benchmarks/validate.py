"""CPU seconds of `gridsettle validate` on a 300 kB message, with start-up."""

import sys
import tempfile
from datetime import UTC, datetime
from pathlib import Path
from statistics import median

from benchmarks.measuring import gridsettle
from gridsettle.demo.pilot import generate_pilot
from gridsettle.parsers.messages.writing import PointValues, write_metering
from gridsettle.parsers.registry import write_registry
from gridsettle.store.home import Home

MOST_CPU_SECONDS = 0.7
RUNS = 11
POINTS = 90


def main(folder: Path) -> bool:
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
    (message := folder / "80020.xml").write_bytes(content)
    cases = {"no home": ["--format-only"], "the demo's registry": ["--home", folder / "home"]}
    is_met = True
    for name, options in cases.items():
        seconds = [gridsettle("validate", message, *options).cpu_seconds for _ in range(RUNS)]
        print(
            f"{len(content) // 1000} kB, {name}: median {median(seconds):.2f} CPU-s "
            f"({min(seconds):.2f} to {max(seconds):.2f})"
        )
        is_met &= median(seconds) <= MOST_CPU_SECONDS
    return is_met


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(0 if main(Path(scratch)) else f"The target is {MOST_CPU_SECONDS} CPU-s.")
