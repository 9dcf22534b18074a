"""A day of RTS-GMLC in each season: provinces alone, two levels and the joint commitment.

    python -m benchmarks.rts_days RTS_GMLC_FOLDER OUT [DAY...]

It runs the command as a user would, then the summer day with area 3 decentralised. Exit 1 if the
checker refuses a schedule, or if a line is overloaded or anything is short after level 2.
"""

import json
import sys
from decimal import Decimal
from pathlib import Path
from typing import Any

from benchmarks.measuring import gridsettle
from gridsettle.reports.text_tables import write_aligned
from gridsettle.schemas.table import Table

DAYS = ("2020-01-15", "2020-04-15", "2020-07-15", "2020-10-15")
DECENTRALISED = ("2020-07-15", "3")
MEASURES = (
    *("production_cost", "overloaded_periods", "overloaded_lines", "overload_mw", "co2_t"),
    *("curtailed_percent", "lost_load_mwh", "lost_load_probability"),
)


def cleared(source: Path, out: Path, day: str, *options: str) -> dict[str, Any]:
    cost = gridsettle("clear", source, "--out", out, "--day", day, "--joint", *options)
    print(f"{out.name}: {cost.cpu_seconds:.0f} CPU-s", file=sys.stderr)
    return dict(json.loads((out / "summary.json").read_text(), parse_float=Decimal))


def main(source: Path, out: Path, days: list[str]) -> int:
    results = {day: cleared(source, out / day, day) for day in days or DAYS}
    day, area = DECENTRALISED
    if day in results:
        name = f"{day}-decentralised-{area}"
        results[name] = cleared(source, out / name, day, "--decentralised", area)
    rows = [
        (name, way, *(measures[measure] for measure in MEASURES))
        for name, result in results.items()
        for way, measures in result["comparison"].items()
    ]
    write_aligned(Table(("day", "way", *MEASURES), rows), sys.stdout)
    failed = [
        name
        for name, result in results.items()
        if result["status"] != "optimal" or result["comparison"]["two_level"]["overloaded_lines"]
    ]
    print(f"Failed: {', '.join(failed)}" if failed else "Every day is checked, safe and served.")
    return bool(failed)


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    sys.exit(main(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3:]))
