"""What each method of correcting bids saves, walking forward, and how long it takes.

    GRIDSETTLE_REFERENCE=FOLDER python -m benchmarks.balancing [example|unseen|synthetic|fits]...

All four parts take several minutes on two cores.
"""

import os
import sys
import time
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

from gridsettle.executors import open_executor
from gridsettle.schemas.settings import WorkerSettings

os.environ.setdefault("OMP_NUM_THREADS", "1")  # as the commands do

import numpy as np
from python_calamine import CalamineWorkbook

from gridsettle.models.balancing.backtest import backtest, backtest_subgroups, savings_of
from gridsettle.models.balancing.fitting import fit
from gridsettle.models.balancing.methods import BID_BOUNDS, Method
from gridsettle.models.balancing.ridge import PAPER_ALPHA

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support.group_example import example_series
from support.synthetic_groups import MARKETS, START, group_of, synthetic_group

METHODS = {
    "`ridge`": ("ridge", PAPER_ALPHA),
    "`ridge --alpha validate`": ("ridge", None),
    "`cost`": ("cost", None),
    "`auto`": ("auto", None),
}
SEEDS = range(100, 110)  # not those on which `auto` was developed


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(*cells):
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def reference():
    return Path(os.environ.get("GRIDSETTLE_REFERENCE") or sys.exit("Set GRIDSETTLE_REFERENCE."))


def compare_methods(series, first, last):
    heading("Method", "Groups with lower cost", "Mean saving", "Worst", "Whole group", "Seconds")
    for name, (method, alpha) in METHODS.items():
        started = time.perf_counter()
        with open_executor(WorkerSettings(), 2) as executor:
            results = backtest_subgroups(series, first, last, method, executor, alpha=alpha)
        found = savings_of(results)
        shares = (f"{share:.1%}" for share in (found.mean, found.worst, results[-1].saving))
        seconds = f"{time.perf_counter() - started:.0f}"
        row(name, f"{found.with_lower_cost} of {found.groups}", *shares, seconds)


def example():
    series = example_series(reference())
    compare_methods(series, date(2025, 2, 1), date(2025, 4, 30))
    heading("`auto` in", "Groups with lower cost", "Mean saving", "Worst", "Whole group")
    for month, days in ((2, 28), (3, 31), (4, 30)):
        first, last = date(2025, month, 1), date(2025, month, days)
        results = backtest_subgroups(series, first, last, "auto")
        found = savings_of(results)
        shares = (f"{share:.1%}" for share in (found.mean, found.worst, results[-1].saving))
        row(f"{first:%B}", f"{found.with_lower_cost} of {found.groups}", *shares)


def unseen():
    """The four wind plants of RTS-GMLC, at Ukraine's prices of January to June 2025."""
    books = (reference() / "data/prices").glob("Faktychni-*.xlsx")
    sheets = [CalamineWorkbook.from_path(book).get_sheet_by_index(0).to_python() for book in books]
    sheets.sort(key=lambda sheet: sheet[3][0])
    hours = [line for sheet in sheets for line in sheet[3:]]  # the skipped one is a blank line
    prices = np.array([[np.nan if cell == "" else cell for cell in line[3:6]] for line in hours])
    assert len(prices) == 181 * 24
    folder = reference() / "data/market/rts-gmlc/timeseries_data_files/WIND"
    forecast, five_minutes = (
        np.loadtxt(folder / f"{name}_wind.csv", delimiter=",", skiprows=1)[:, 4:]
        for name in ("DAY_AHEAD", "REAL_TIME")
    )
    actual = five_minutes.reshape(-1, 12, 4).mean(axis=1).round(3)
    series = group_of(forecast[: len(prices)], actual[: len(prices)], *prices.T)
    later = np.timedelta64(date(2025, 1, 1) - START).astype("timedelta64[D]")
    series = replace(
        series, technologies=["wind"] * 4, times=series.times + later, days=series.days + later
    )
    compare_methods(series, date(2025, 2, 1), date(2025, 6, 30))


def synthetic():
    cases = {f"{market} prices": {"market": market} for market in MARKETS if market != "single"}
    cases["output 10% above forecast"] = {"bias": 0.1}
    cases["daily pattern, quarter-hours"] = {"market": "daily pattern", "minutes": 15}
    cases["daily pattern, 500 members"] = {"market": "daily pattern", "members": 500}
    first, last = START + timedelta(31), START + timedelta(119)
    methods = ("ridge", "cost", "auto")
    heading("Case", *(f"`{method}`" for method in methods))
    for name, options in cases.items():
        is_large = "members" in options
        groups = [
            synthetic_group(seed, 120, **options) for seed in SEEDS[: 2 if is_large else None]
        ]
        cells = []
        for method in methods:
            if is_large and method == "cost":
                cells.append("not run")
                continue
            found = savings_of([backtest(group, first, last, method) for group in groups])
            cells.append(f"{found.mean:.1%} ({found.worst:.1%})")
        row(name, *cells)


def fits():
    """Independent members are the solver's hard case, as few coefficients end at a bound."""
    heading("500 members, 31 days", "`ridge`", "bounded and validated", "`cost`", "a day of `auto`")
    for minutes in (60, 15):
        rng = np.random.default_rng(0)
        forecast = rng.uniform(0, 10, (31 * 1440 // minutes, 500)).round(3)
        actual = (forecast * rng.normal(1, 0.1, forecast.shape)).round(3)
        series = group_of(forecast, actual, minutes=minutes)
        day = START + timedelta(30)
        row(
            f"{minutes}-minute periods",
            timed(fit, series, Method.RIDGE),
            timed(fit, series, Method.RIDGE, None, BID_BOUNDS),
            timed(fit, series, Method.COST),
            timed(backtest, series, day, day, "auto"),
        )


def timed(work, *arguments):
    started = time.perf_counter()
    work(*arguments)
    return f"{time.perf_counter() - started:.1f} s"


if __name__ == "__main__":
    parts = {part.__name__: part for part in (example, unseen, synthetic, fits)}
    for name in sys.argv[1:] or parts:
        parts[name]()
