"""Who can trade with whom. Locations that reach the same counterparts share a pool."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

from gridsettle.models.auction.ladder import Ladder
from gridsettle.schemas.auction import Link, Links, Order, Side


@dataclass(eq=False, slots=True)
class Pool:
    ladder: Ladder
    near: list["Pool"] = field(default_factory=list)  # of the other side


def pools_by_day(
    orders: Mapping[int, Order], owners: Sequence[str], links: Links
) -> dict[int, Pool]:
    """Return the pool of each order, under its key. No pool reaches another delivery day's."""
    keys_of: defaultdict[date | None, list[int]] = defaultdict(list)
    for key, order in orders.items():
        keys_of[order.delivery_day].append(key)
    links_of = links if isinstance(links, Mapping) else dict.fromkeys(keys_of, tuple(links))
    pools: dict[int, Pool] = {}
    for day, keys in keys_of.items():
        own = pools_of([orders[key] for key in keys], owners, links_of[day])
        pools.update(zip(keys, own, strict=True))
    return pools


def pools_of(orders: Sequence[Order], owners: Sequence[str], links: Iterable[Link]) -> list[Pool]:
    """The pool of each order."""
    linked: defaultdict[str, set[str]] = defaultdict(set)
    for one, other in links:
        linked[one].add(other)
        linked[other].add(one)
    selling = {order.location for order in orders if order.side is Side.SELL}
    buying = {order.location for order in orders if order.side is Side.BUY}
    sellers_near = {at: frozenset((linked[at] | {at}) & selling) for at in buying}
    buyers_near = {at: frozenset((linked[at] | {at}) & buying) for at in selling}
    bids, offers = _shared(sellers_near, owners), _shared(buyers_near, owners)
    for own, reach, others in ((bids, sellers_near, offers), (offers, buyers_near, bids)):
        for location, pool in own.items():
            pool.near = pool.near or list({others[at] for at in reach[location]})
    return [(bids if order.side is Side.BUY else offers)[order.location] for order in orders]


def _shared(reach: Mapping[str, frozenset[str]], owners: Sequence[str]) -> dict[str, Pool]:
    pools = {near: Pool(Ladder(owners)) for near in set(reach.values())}
    return {location: pools[near] for location, near in reach.items()}
