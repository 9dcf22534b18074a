"""The clearing's speed at a 1% gap, on the data under GRIDSETTLE_REFERENCE. Each run is a process.

    egret       the 48-hour RTS cases of pglib-uc, in turn with Egret's tight model. The target is
                7 times faster as a geometric mean, and 3 in each case. It needs gridx-egret.
    rts         the same cases, without Egret
    two-level   `gridsettle clear` on a day of RTS-GMLC in each season. The target is 40 s.
    large       the 610-unit and 934-unit cases. The target is 10 minutes and 8 GB.

Name the parts to run; with none, all but rts run. Exits 1 on a missed target, or on a result
that references.csv rules out.
"""

import argparse
import csv
import json
import os
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

from benchmarks.measuring import GB, Cost, gridsettle, measure

GAP = 0.01
THREADS = 1
EGRET_LIMIT_S = 300
OUR_LIMIT_S = 600
LEAST_RATIO, LEAST_CASE_RATIO, MOST_DAY_S, MOST_GB = 7, 3, 40, 8
RTS_CASES = ("2020-01-27", "2020-03-05", "2020-07-06", "2020-08-12", "2020-10-27")
LARGE_CASES = ("ca-2014-09-01_reserves_3", "ferc-2015-01-01_hw")
DAYS = ("2020-01-15", "2020-04-15", "2020-07-15", "2020-10-15")
CENT = 0.01  # references.csv is rounded to it


class Result(NamedTuple):
    cost: float | None
    bound: float | None
    is_proven: bool

    def __str__(self) -> str:
        if self.cost is None or self.bound is None:
            return "no schedule with a bound in the time"
        gap = f"gap {1 - self.bound / self.cost:.2%}{'' if self.is_proven else ', timed out'}"
        return f"cost {self.cost:,.2f}, bound {self.bound:,.2f}, {gap}"


def solve_with_gridsettle(path: Path) -> Result:
    from gridsettle.models.clearing.commitment import commit
    from gridsettle.parsers.clearing import read_case

    case = read_case(path)
    solve = commit(case, case.provinces[0].province_id, GAP, OUR_LIMIT_S, THREADS).solve
    return Result(solve.objective, solve.bound, solve.status == "optimal")


def solve_with_egret(path: Path) -> Result:
    from egret.models.unit_commitment import create_tight_unit_commitment_model
    from egret.parsers.pglib_uc_parser import create_ModelData
    from pyomo.contrib.solver.solvers.highs import Highs

    model = create_tight_unit_commitment_model(
        create_ModelData(str(path)), network_constraints="copperplate_power_flow"
    )
    results = Highs().solve(
        model,
        rel_gap=GAP,
        threads=THREADS,
        time_limit=EGRET_LIMIT_S,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
    )
    is_proven = results.termination_condition.name == "convergenceCriteriaSatisfied"
    return Result(results.incumbent_objective, results.objective_bound, is_proven)


SOLVERS = {"gridsettle": solve_with_gridsettle, "egret": solve_with_egret}


def market() -> Path:
    return Path(os.environ["GRIDSETTLE_REFERENCE"]) / "data" / "market"


def shown(cost: Cost) -> str:
    return f"{cost.cpu_seconds:6.1f} CPU-s {cost.seconds:6.1f} s {cost.peak_bytes / GB:5.2f} GB"


def run(solver: str, name: str) -> tuple[Cost, Result]:
    path = market() / "pglib-uc" / f"{name}.json"
    usage = measure([sys.executable, "-m", "benchmarks.clearing", "--solve", solver, path])
    result = Result(*json.loads(usage.output.splitlines()[-1]))
    print(f"{name:25} {solver:10} {shown(usage)}  {result}", flush=True)
    if solver == "gridsettle":
        check_reference(name, result)
    return usage, result


def check_reference(name: str, result: Result) -> None:
    with (market() / "references.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["case"] == f"pglib-uc/{name}.json"]
    for row in rows:
        if result.cost is None or result.cost < float(row["best_bound"]) - CENT:
            sys.exit(f"{name} costs less than the known bound, {row['best_bound']}.")
        if result.bound is not None and result.bound > float(row["best_cost"]) + CENT:
            sys.exit(f"{name} proves more than the known cost, {row['best_cost']}.")
        print(f"{'':25} agrees with references.csv", flush=True)


def against_egret() -> bool:
    # In turn, so that a change in the machine's load falls on both.
    theirs, ours = zip(*((run("egret", n), run("gridsettle", n)) for n in RTS_CASES), strict=True)
    if not all(result.is_proven for _, result in ours):
        print("gridsettle timed out, so there is no ratio.")
        return False
    ratios = [
        slow.cpu_seconds / fast.cpu_seconds
        for (slow, _), (fast, _) in zip(theirs, ours, strict=True)
    ]
    at_least = "" if all(result.is_proven for _, result in theirs) else "at least "
    each = ", ".join(f"{ratio:.1f}" for ratio in ratios)
    print(f"In CPU seconds, {at_least}{geometric_mean(ratios):.1f} times faster ({each}).")
    return geometric_mean(ratios) >= LEAST_RATIO and min(ratios) >= LEAST_CASE_RATIO


def alone(names: Sequence[str]) -> bool:
    runs = [run("gridsettle", name) for name in names]
    return all(
        result.is_proven and usage.seconds <= OUR_LIMIT_S and usage.peak_bytes <= MOST_GB * GB
        for usage, result in runs
    )


def two_level() -> bool:
    is_met = True
    for day in DAYS:
        with tempfile.TemporaryDirectory() as out:
            options = ["--day", day, "--gap", str(GAP), "--out", out]
            usage = gridsettle("clear", market() / "rts-gmlc", *options)
            summary = json.loads((Path(out) / "summary.json").read_text())
        result = f"cost {float(summary['total_cost']):,.2f}, {summary['status']}"
        print(f"{'RTS-GMLC ' + day:25} {'two levels':10} {shown(usage)}  {result}", flush=True)
        is_met &= summary["status"] == "optimal" and usage.seconds <= MOST_DAY_S
    return is_met


PARTS = {
    "egret": against_egret,
    "rts": lambda: alone(RTS_CASES),
    "two-level": two_level,
    "large": lambda: alone(LARGE_CASES),
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART")
    parser.add_argument("--solve", nargs=2, help=argparse.SUPPRESS)  # one measured process
    arguments = parser.parse_args()
    if arguments.solve:
        solver, path = arguments.solve
        print(json.dumps(SOLVERS[solver](Path(path))))
        return
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"no part is called {', '.join(sorted(unknown))}")
    if "GRIDSETTLE_REFERENCE" not in os.environ:
        parser.error("set GRIDSETTLE_REFERENCE to the folder that holds data/market")
    parts = arguments.parts or ("egret", "two-level", "large")
    if missed := [part for part in parts if not PARTS[part]()]:
        sys.exit(f"A target was missed: {', '.join(missed)}.")


if __name__ == "__main__":
    main()
