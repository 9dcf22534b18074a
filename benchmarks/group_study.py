"""Times `group study` and `group report` on a synthetic group, and scores the subgroup search.

python -m benchmarks.group_study [MEMBERS]
"""

import sys
import tempfile
from datetime import datetime, timedelta
from pathlib import Path
from random import Random

from benchmarks.measuring import gridsettle
from gridsettle.cli.group_data import series_of
from gridsettle.demo import weather
from gridsettle.demo.group import GROUP_ID, ZONE, generate_group
from gridsettle.models.balancing.cheapest_subgroups import SubgroupFinder
from gridsettle.models.balancing.own_errors import OwnErrors
from gridsettle.models.balancing.subgroup_shares import share_in
from gridsettle.schemas.group_study import Rule
from gridsettle.store.home import Home


def make_home(folder: Path, members: int) -> None:
    rng = Random(0)
    plants = [
        weather.Plant(f"plant-{number}", ("solar", "wind")[number % 2], rng.randint(2, 80))
        for number in range(members)
    ]
    registry = "group_id,member_id,technology,tariff_per_mwh\n"
    registry += "".join(f"{GROUP_ID},{p.member_id},{p.technology},4000\n" for p in plants)
    home = Home.create(folder, {"registry/members.csv": registry.encode()})
    times = [datetime(2019, 7, 1, tzinfo=ZONE) + timedelta(hours=hour) for hour in range(744)]
    output = "member_id,time,forecast_mwh,actual_mwh\n" + "".join(
        f"{member_id},{hour.time.isoformat()},{forecast:.3f},{actual:.3f}\n"
        for hour in weather.hours(rng, plants, times)
        for member_id, (forecast, actual) in hour.output_mwh.items()
    )
    (home.inbox / "output.csv").write_text(output)
    (home.inbox / "prices.csv").write_bytes(generate_group(0).files["prices.csv"])


def timed(folder: Path, *words: str) -> None:
    cost = gridsettle(*words, "--month", "2019-07", "--home", folder)
    print(f"{' '.join(words)}: {cost.seconds:.1f} s", flush=True)


def score_search(folder: Path) -> None:
    series = series_of(folder, GROUP_ID)
    series, excesses = series.periods(series.is_complete), []
    for first in range(0, min(len(series.member_ids), 60) - 11, 12):
        errors = OwnErrors.of(series.members(range(first, first + 12)))
        finder = SubgroupFinder(errors)
        for row in range(12):
            for rule in (Rule.V1, Rule.V2):
                found = share_in(errors, finder.search(row, rule), row, rule)
                excesses.append(found / share_in(errors, finder.try_all(row, rule), row, rule) - 1)
    print(
        f"In groups of 12 the search finds the least in {excesses.count(0)} of {len(excesses)} "
        f"cases, and at worst is {float(max(excesses, default=0)):.1%} above it."
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        make_home(folder, int(sys.argv[1]) if sys.argv[1:] else 500)
        timed(folder, "run")
        timed(folder, "group", "study", GROUP_ID)
        timed(folder, "group", "report", GROUP_ID, "--no-periods")
        score_search(folder)
