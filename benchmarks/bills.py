"""Times `group issue` on a synthetic group's month, from ingested files to frozen bills.

The target: 500 members in under 20 CPU-seconds.
"""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

from benchmarks.group_study import make_home
from benchmarks.measuring import gridsettle
from gridsettle.demo.group import GROUP_ID

MOST_SECONDS = 20


def main(members: int, rules: list[str]) -> bool:
    """Print the CPU seconds under each rule, and tell whether all meet the target."""
    with tempfile.TemporaryDirectory() as scratch:
        loaded, files = Path(scratch, "loaded"), Path(scratch, "files")
        make_home(loaded, members)
        (loaded / "inbox").rename(files)
        (loaded / "inbox").mkdir()
        print(f"ingest: {gridsettle('ingest', files, '--home', loaded).cpu_seconds:.1f} CPU-s")
        seconds = []
        for rule in rules:
            home = shutil.copytree(loaded, Path(scratch, rule))
            (home / "gridsettle.toml").write_text(f'[balancing]\nsharing = "{rule}"\n')
            words = f"group issue {GROUP_ID} --month 2019-07 --allow-gaps --format csv"
            cost = gridsettle(*words.split(), "--home", home)
            seconds.append(cost.cpu_seconds)
            bills = len(cost.output.splitlines()) - 1
            print(f"{bills} bills by {rule}: {cost.cpu_seconds:.1f} CPU-s", flush=True)
    return max(seconds) < MOST_SECONDS


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--members", type=int, default=500)
    parser.add_argument("--rules", nargs="+", default=["v2", "shapley"])
    given = parser.parse_args()
    sys.exit(0 if main(given.members, given.rules) else "The target was missed.")
