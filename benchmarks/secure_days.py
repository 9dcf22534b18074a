"""What security and the limit on lost load cost, on the 15th of each month of RTS-GMLC.

    python -m benchmarks.secure_days RTS_GMLC_FOLDER [DAY...]

Each day is cleared plainly and then with both, on one core. Exit 1 if a day with both is short,
overloads a line after a loss, misses the limit, or takes over 4 times the plain CPU seconds.
"""

import json
import sys
import tempfile
from decimal import Decimal
from pathlib import Path
from typing import Any

from benchmarks.measuring import gridsettle
from gridsettle.reports.text_tables import write_aligned
from gridsettle.schemas.table import Cell, Table

DAYS = [f"2020-{month:02}-15" for month in range(1, 13)]
BOTH = ("--security", "n-1", "--enforce-lost-load")
MOST_RATIO = 4


def cleared(source: Path, day: str, *options: str) -> dict[str, Any]:
    """Return the summary, with the two levels' measures and the CPU seconds beside the rest."""
    with tempfile.TemporaryDirectory() as out:
        cost = gridsettle("clear", source, "--out", out, "--day", day, *options, cores=1)
        summary = json.loads(Path(out, "summary.json").read_text(), parse_float=Decimal)
    return {**summary, **summary["comparison"]["two_level"], "cpu_s": cost.cpu_seconds}


def compared(source: Path, day: str) -> dict[str, Cell]:
    """Return a day's row. Rounds for lost load alone cost the limit, and the rest is security."""
    plain, both = cleared(source, day), cleared(source, day, *BOTH)
    kept = [each for each in both["rounds"] if each["kept"] and each["reason"] == "lost load"]
    limit_cost = sum(each["added_cost"] for each in kept)
    ratio = both["cpu_s"] / plain["cpu_s"]
    is_safe = both["lost_load_within_limit"] and not both["losses_that_overload"]
    row = {
        "day": day,
        "plain_cost": plain["total_cost"],
        "security_cost": both["total_cost"] - limit_cost - plain["total_cost"],
        "limit_cost": limit_cost,
        "plain_loading": plain["worst_loading_after_loss_percent"],
        "loading": both["worst_loading_after_loss_percent"],
        "plain_risk": plain["lost_load_probability"],
        "risk": both["lost_load_probability"],
        "rounds": len(both["rounds"]),
        "plain_cpu_s": round(plain["cpu_s"]),
        "cpu_s": round(both["cpu_s"]),
        "ratio": f"{ratio:.1f}",
        "is_met": is_safe and both["status"] == "optimal" and ratio <= MOST_RATIO,
    }
    print(*row.values(), file=sys.stderr, flush=True)
    return row


def main(source: Path, days: list[str]) -> int:
    """Print the table, and return the exit code."""
    rows = [compared(source, day) for day in days or DAYS]
    write_aligned(Table(tuple(rows[0]), [tuple(row.values()) for row in rows]), sys.stdout)
    return not all(row["is_met"] for row in rows)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    sys.exit(main(Path(sys.argv[1]), sys.argv[2:]))
