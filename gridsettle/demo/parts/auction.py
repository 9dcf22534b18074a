"""The demo's auction of stored energy: one day's book, and its statements."""

import sys

from gridsettle.demo.order_book import CLOSES_AT, generate_book
from gridsettle.demo.parts import DemoPart
from gridsettle.demo.traffic import PilotMessage
from gridsettle.reports.text_tables import write_aligned
from gridsettle.services.builds import open_results
from gridsettle.services.results import result_table
from gridsettle.store.home import Home


def part(seed: int) -> DemoPart:
    """Return this service's inputs, and how its results are shown."""
    files = generate_book(seed)
    return DemoPart(
        title="Auction of stored energy",
        show=_show,
        arrivals=[PilotMessage(name, content, CLOSES_AT) for name, content in files.items()],
        months=[CLOSES_AT.date().replace(day=1)],
        commands=["show trades"],
    )


def _show(home: Home) -> str:
    with open_results(home) as (build, _):
        write_aligned(result_table(build.warehouse, "statements"), sys.stdout)
        trades = result_table(build.warehouse, "trades").records()
    return f"{len(trades)} trades, of {sum(row['volume_kwh'] for row in trades):,.0f} kWh"
