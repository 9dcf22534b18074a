"""The demo's auction of stored energy: one day's book, and its statements."""

from gridsettle.cli.demo_parts import DemoPart
from gridsettle.cli.options import Format
from gridsettle.cli.output import print_table
from gridsettle.demo.order_book import CLOSES_AT, generate_book
from gridsettle.demo.traffic import PilotMessage
from gridsettle.services.results import result_table
from gridsettle.store.home import Home
from gridsettle.store.warehouse import open_warehouse


def part(seed: int) -> DemoPart:
    files = generate_book(seed)
    return DemoPart(
        title="Auction of stored energy",
        show=_show,
        arrivals=[PilotMessage(name, content, CLOSES_AT) for name, content in files.items()],
        months=[CLOSES_AT.date().replace(day=1)],
        commands=["show trades"],
    )


def _show(home: Home) -> None:
    with open_warehouse(home) as warehouse:
        print_table(result_table(warehouse, "statements"), Format.TABLE)
