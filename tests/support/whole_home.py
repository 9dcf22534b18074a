"""A small home in which every service has something to do, and every kind of entry is journalled.

Demand response is `two_aggregators`. The market clears 16 July, and 2025 has a group, a plant
under load control and a book of orders.
"""

from datetime import UTC, date, datetime

from gridsettle.demo.plant import generate_plant
from gridsettle.parsers.clearing import case_zip
from gridsettle.store.home import Home
from support import group, site
from support import two_aggregators as two
from support.cases import one_bus, thermal
from support.feeds import lines

CLEARED_DAY = date(2019, 7, 16)
RULE_FILES = two.RULE_FILES | {"registry/members.csv": group.MEMBERS.encode()}
ORDERS = lines(
    "order_id,side,participant,location,volume_kwh,price,placed_at",
    "s,sell,p,A,10,3,2025-03-03 10:00",
    "b,buy,q,A,4,6,2025-03-03 11:00",
)


def arrivals():
    case = one_bus([5] * 24, thermal("base", 10, 100), thermal("peak", 10, 300), day=CLEARED_DAY)
    tables = {
        "prices.csv": group.PRICES.encode(),
        "output.csv": group.OUTPUT.encode(),
        **generate_plant(1, date(2025, 3, 3)),
    }
    return [
        *two.arrivals(),
        ("torn.xml", b'<message class="80020">', site.at(site.EVENT_DAY, "10:00")),
        ("case.zip", case_zip(case), site.at(CLEARED_DAY, "13:00", -1)),
        *((name, table, datetime(2025, 3, 4, tzinfo=UTC)) for name, table in tables.items()),
    ]


def lay_out(folder):
    """`home`, with the orders in its inbox; `sent`, with all other files; and their `log.csv`."""
    home = Home.create(folder / "home", RULE_FILES)
    (home.inbox / "orders.csv").write_bytes(ORDERS)
    (folder / "sent").mkdir()
    log = ["file,received_at"]
    for name, content, received_at in arrivals():
        (folder / "sent" / name).write_bytes(content)
        log.append(f"{name},{received_at.isoformat()}")
    (folder / "log.csv").write_bytes(lines(*log))


# To be run in this order, in that folder. `ingest` exits 1, for the torn message.
COMMANDS = {
    "ingest": ("ingest", "sent", "--received-log", "log.csv", "--home", "home"),
    "run": ("run", "--month", "2019-07", "--home", "home"),
    "act": ("act", "issue", "--month", "2019-07", "--by", "clerk", "--home", "home"),
}
EXITS = {"ingest": 1, "run": 0, "act": 0}
# Each can follow those. The migration is the first command in a home of format 1.
UPKEEP = {
    "rebuild": ("rebuild", "--home", "home"),
    "backup": ("backup", "home-backup", "--home", "home"),
    "migration": ("status", "--home", "home"),
}
