"""Size and speed of the report, flags and export for a synthetic month of 5,015 devices.

    python -m benchmarks.report FOLDER

The first call settles the month in FOLDER, which takes minutes and under 2 GB. Later ones reuse it.
"""

import sys
import time
from itertools import count
from pathlib import Path
from random import Random

from benchmarks.measuring import GB, gridsettle
from gridsettle.demo import plot
from gridsettle.demo.pilot import messages_of
from gridsettle.demo.portfolio import draw_portfolio, registry_of, tax_number
from gridsettle.ledger.rule_versions import RuleVersion
from gridsettle.parsers.registry import write_registry
from gridsettle.schemas.market_time import month_end
from gridsettle.services.demand_response.flags import find_flags
from gridsettle.store.home import Home

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support import browser, homes

AGGREGATORS = 85  # each with the demo's whole cast: 41 objects and 59 devices


def settle(folder: Path) -> None:
    rng = Random(1)
    cast = [(part, devices) for part, devices, objects in plot.CAST for _ in range(objects)]
    consumer_ids = map(tax_number, count(101))
    portfolios = [draw_portfolio(rng, n + 1, cast, consumer_ids) for n in range(AGGREGATORS)]
    home = Home.create(folder, write_registry(registry_of(portfolios)))
    for portfolio in portfolios:
        homes.ingest(
            home, [(m.name, m.content, m.received_at) for m in messages_of(rng, portfolio)]
        )
        print(f"Loaded aggregator {portfolio.number} of {AGGREGATORS}", file=sys.stderr)


def time_command(home: Home, name: str) -> None:
    cost = gridsettle(name, "--month", f"{plot.MONTH:%Y-%m}", "--home", home.root)
    peak_gb = cost.peak_bytes / GB
    print(f"{name}: {cost.seconds:.1f} s, {cost.cpu_seconds:.1f} CPU-s, {peak_gb:.1f} GB")


def time_page(path: Path) -> None:
    print(f"page: {path.stat().st_size / 1e6:.1f} MB")
    with browser.chromium() as chromium, browser.visit(chromium, path) as seen:
        page = seen.page
        page.wait_for_selector("#load[data-shown]")
        print(f"all drawn: {page.evaluate('performance.now()') / 1000:.1f} s")
        started = time.perf_counter()
        page.fill("#readiness input", f"{AGGREGATORS}-41")
        page.locator("#readiness button.day").first.click()
        page.wait_for_selector("#load[data-shown$=' 1']")
        print(f"find an object and draw its day: {time.perf_counter() - started:.2f} s")
        assert seen.errors == seen.requests == []


def main(folder: Path) -> None:
    if not Home.exists_at(folder):
        settle(folder)
    home = Home.at(folder)
    homes.run(home, [month_end(plot.MONTH)])
    with homes.ledger(home) as warehouse:
        rules, started = RuleVersion.current(home).rules, time.perf_counter()
        flags = find_flags(warehouse, rules, plot.MONTH)
        print(f"{len(flags)} flags: {time.perf_counter() - started:.1f} s")
    time_command(home, "export")
    time_command(home, "report")
    time_page(home.reports / f"month-{plot.MONTH:%Y-%m}.html")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
