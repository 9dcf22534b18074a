"""Times `gridsettle auction` from file to CSV, and its clearing alone.

The targets: 100,000 orders in under 10 s, and at most 15 times as long as a tenth of them, both
for the command and for the clearing alone.
"""

import argparse
import gc
import sys
import tempfile
import time
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from pathlib import Path
from random import Random

from benchmarks.measuring import Cost, gridsettle
from gridsettle.models.auction.clearing import clear
from gridsettle.schemas.auction import Link, Mode, Order, Rule, Side, Terms

MOST_SECONDS = 10
MOST_GROWTH = 15
RUNS = 3
FEE = Decimal("0.30")


def generate(count: int, locations: int) -> tuple[list[Order], list[Link]]:
    """Ten orders to a participant, one row in twenty an amendment, and the locations in a chain."""
    rng, start = Random(count), datetime(2026, 3, 2, tzinfo=UTC)
    orders: list[Order] = []
    for number in range(count):
        volume_kwh, price = Decimal(rng.randint(1, 40)), Decimal(rng.randint(300, 800)).scaleb(-2)
        who = (
            *(f"o{number:07}", rng.choice(list(Side))),
            *(f"p{rng.randrange(count // 10)}", f"L{rng.randrange(locations)}"),
        )
        placed_at = start + timedelta(milliseconds=80 * number)
        earlier = rng.choice(orders)[:4] if number % 20 == 19 else who
        orders.append(Order._make((*earlier, volume_kwh, price, placed_at, "", None)))
    rng.shuffle(orders)
    return orders, [(f"L{at - 1}", f"L{at}") for at in range(1, locations)]


def time_command(orders: list[Order], links: list[Link], mode: Mode) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        rows = [Order._fields[:7], *((*row[:6], row.placed_at.isoformat()) for row in orders)]
        for name, table in (("orders", rows), ("links", [("from", "to"), *links])):
            Path(folder, name).write_text("".join(",".join(map(str, row)) + "\n" for row in table))
        files = Path(folder, "orders"), "--links", Path(folder, "links")
        options = f"--rule second --fee {FEE} --mode {mode} --format csv"
        return gridsettle("auction", *files, *options.split())


def time_clearing(orders: list[Order], links: list[Link], mode: Mode) -> tuple[float, int]:
    """Return the least CPU seconds of a few runs, and the number of trades."""
    seconds = []
    for _ in range(RUNS):
        gc.disable()  # as in the command
        started = time.process_time()
        outcome = clear(orders, links, Terms(Rule.SECOND, FEE, mode))
        seconds.append(time.process_time() - started)
        trades = len(outcome.trades)
        del outcome
        gc.enable()
    return min(seconds), trades


def main(count: int) -> bool:
    is_met = True
    print("locations mode        orders  trades  clock s  CPU-s  clearing alone")
    for locations in (1000, 1):
        books = [generate(size, locations) for size in (count // 10, count)]
        for mode in Mode:
            seconds = []
            for orders, links in books:
                cost = time_command(orders, links, mode)
                clock, cpu = cost.seconds, cost.cpu_seconds
                clearing, trades = time_clearing(orders, links, mode)
                seconds.append((cpu, clearing))
                print(
                    f"{locations:9} {mode:10} {len(orders):7} {trades:7} "
                    f"{clock:8.2f} {cpu:6.2f} {clearing:6.2f}",
                    flush=True,
                )
            whole, alone = (large / small for small, large in zip(*seconds, strict=True))
            print(f"{'':20} ten times the orders: {whole:.1f} times, clearing alone {alone:.1f}")
            is_met &= cpu < MOST_SECONDS * count / 100_000 and max(whole, alone) <= MOST_GROWTH
    return is_met


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", type=int, default=100_000)
    sys.exit(0 if main(parser.parse_args().orders) else "A target was missed.")
