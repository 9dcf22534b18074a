"""A synthetic day of the auction: owners of batteries and their neighbours, along one feeder."""

from datetime import datetime, timedelta
from decimal import Decimal
from itertools import pairwise
from random import Random
from zoneinfo import ZoneInfo

from gridsettle.schemas.feeds import DEFAULT_TIMEZONE

OPENS_AT = datetime(2019, 7, 15, 9, tzinfo=ZoneInfo(DEFAULT_TIMEZONE))
CLOSES_AT = OPENS_AT + timedelta(hours=8)
STREETS = ("north", "centre", "south")
ORDERS = 30


def generate_book(seed: int) -> dict[str, bytes]:
    """The orders and the links, by file name."""
    rng = Random(f"auction {seed}")
    orders = ["order_id,side,participant,location,volume_kwh,price,placed_at"]
    for number in range(ORDERS):
        street = rng.choice(STREETS)
        side, kind, kopecks = rng.choice([("sell", "battery", 300), ("buy", "shop", 380)])
        price = Decimal(kopecks + 10 * rng.randrange(25)).scaleb(-2)
        placed_at = OPENS_AT + (CLOSES_AT - OPENS_AT) * number / ORDERS
        orders.append(
            f"A{number + 1:03},{side},{street}-{kind},{street},{rng.randint(2, 30)},{price},"
            f"{placed_at.isoformat()}"
        )
    links = ["from,to", *map(",".join, pairwise(STREETS))]
    return {
        f"auction_{name}.csv": "".join(f"{row}\n" for row in rows).encode()
        for name, rows in (("orders", orders), ("links", links))
    }
