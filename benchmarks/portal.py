"""Twenty users at the portal, while one more day is ingested and run.

python -m benchmarks.portal FOLDER DEVICES DAYS    # another size
"""

import random
import socket
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from pathlib import Path
from threading import Event
from urllib.request import OpenerDirector

from benchmarks.homes import LAST_DAY, History
from benchmarks.measuring import GRIDSETTLE, Row, gridsettle
from benchmarks.programme import OBJECTS, Portfolio
from gridsettle.portal.accounts import Accounts
from gridsettle.portal.roles import Role

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support.demo_portal import signed_in, wait_for

ROLES = [Role.OPERATOR] * 3 + [Role.AUDITOR] * 2 + [Role.AGGREGATOR] * 15
PASSWORD = "only for the benchmark"
PAUSE_S = (1, 3)
TARGET_S = 0.5
# The users are there before the run begins. Their first pages, of a new server, are told apart.
BEFORE_THE_RUN_S = 40
# A day with an event.
DAY = LAST_DAY.replace(day=23)


def rows(scratch: Path, devices: int = 5000, days: int = 120) -> Iterator[Row]:
    history = History(scratch, devices, days)
    home, portfolios = history.copy(), history.programme.portfolios
    owners = [portfolios[at % len(portfolios)] for at in range(len(ROLES))]
    accounts = Accounts(home.root)
    for at, role in enumerate(ROLES):
        accounts.add(f"user{at}", role, owners[at].inn if role == "aggregator" else None, PASSWORD)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    address, is_over, next_day = f"http://127.0.0.1:{port}", Event(), LAST_DAY + timedelta(1)
    log = history.programme.write_days(sent := scratch / "portal-day", [next_day])
    command = [GRIDSETTLE, "portal", f"--port={port}", f"--home={home.root}"]
    with subprocess.Popen(command) as portal, ThreadPoolExecutor(len(ROLES)) as users:
        try:
            wait_for(address)
            browsers = [signed_in(address, f"user{at}", PASSWORD) for at in range(len(ROLES))]
            browsing = [
                users.submit(_browse, browser, address, owner, random.Random(at), is_over)
                for at, (browser, owner) in enumerate(zip(browsers, owners, strict=True))
            ]
            time.sleep(BEFORE_THE_RUN_S)
            began = time.perf_counter()
            gridsettle("ingest", sent / "messages", "--received-log", log, "--home", home.root)
            gridsettle("run", "--day", next_day, "--home", home.root)
            is_over.set()
            pages = [each for user in browsing for each in user.result()]
        finally:
            is_over.set()
            portal.terminate()
    during, before = ([s for at, s in pages if (at >= began) == side] for side in (True, False))
    work = f"The portal, {devices:,} devices: {len(ROLES)} users during a run"
    yield Row(work, _spread(during), "500 ms", _slow_s(during) < TARGET_S)
    yield Row(f"The same users in a new server's first {BEFORE_THE_RUN_S} s", _spread(before))


def _slow_s(seconds: list[float]) -> float:
    return statistics.quantiles(seconds, n=20)[-1]


def _spread(seconds: list[float]) -> str:
    return (
        f"95% of {len(seconds)} pages in {_slow_s(seconds) * 1000:.0f} ms, "
        f"half in {statistics.median(seconds) * 1000:.0f} ms"
    )


def _browse(
    browser: OpenerDirector, address: str, owner: Portfolio, draw: random.Random, is_over: Event
) -> list[tuple[float, float]]:
    """Return when each page was asked for, and how many seconds it took."""
    seconds = []
    while not is_over.wait(draw.uniform(*PAUSE_S)):
        object_id = owner.object_id(draw.randrange(OBJECTS))
        pages = (
            # Not the eve of an event, whose targets are jobs and no pages.
            f"/today/?day={DAY + timedelta(2)}",
            f"/months/{DAY:%Y-%m}/",
            f"/objects/{DAY:%Y-%m}/{object_id}",
            f"/days/{DAY}/{object_id}",
            "/messages/",
            "/acts/",
            f"/tables/readiness/?readiness-q={object_id}",
        )
        started = time.perf_counter()
        browser.open(address + draw.choice(pages)).read()
        seconds.append((started, time.perf_counter() - started))
    return seconds


if __name__ == "__main__":
    print(*rows(Path(sys.argv[1]).resolve(), *map(int, sys.argv[2:])))
