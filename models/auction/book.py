"""The open orders, and the rounds that match them.

All bids of a pool pick the same offer, except those of that offer's owner. So a round looks at
three bids of a pool at most, and only in pools where a bid entered in the round before.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal

from gridsettle.models.auction.pools import Pool, pools_by_day
from gridsettle.schemas.auction import Links, Order, Rule, Side, Terms, Trade


class Book:
    """Knows every row in advance, in tie order, and each by its place in that order.

    A large book outgrows the processor's cache. So a row is read once here and again only if it
    trades, and the rounds work on lists of small numbers.
    """

    def __init__(self, rows: Sequence[Order], links: Links, terms: Terms) -> None:
        self._rows, self._terms = rows, terms
        at_price: defaultdict[tuple[Side, Decimal], list[int]] = defaultdict(list)
        names: dict[str, str] = {}
        firsts: dict[tuple[date | None, Side, str], int] = {}
        owners, first_alike = [], []
        self._left_kwh: list[Decimal] = []  # by place
        for place, (_, side, name, location, volume_kwh, price, _, _, day) in enumerate(rows):
            at_price[side, price].append(place)
            owners.append(names.setdefault(name, name))
            first_alike.append(firsts.setdefault((day, side, location), place))
            self._left_kwh.append(volume_kwh)
        # These are all by rank.
        self._places, self._steps = _ranked(at_price, terms.fee)
        self._owners = [owners[place] for place in self._places]
        pools = pools_by_day({at: rows[at] for at in firsts.values()}, self._owners, links)
        self._pools = [pools[first_alike[place]] for place in self._places]
        self._is_open = bytearray(len(rows))

        self._ranks = [0] * len(rows)
        for rank, place in enumerate(self._places):
            self._ranks[place] = rank
        self._stirred: set[Pool] = set()  # of bids: where one may be able to enter
        self._round = 0
        self.trades: list[Trade] = []

    def place(self, place: int) -> None:
        rank = self._ranks[place]
        pool = self._pools[rank]
        self._is_open[rank] = True
        pool.ladder.add(rank)
        if self._rows[place].side is Side.BUY:
            self._stirred.add(pool)
        elif rank in pool.ladder.leaders:
            self._stirred.update(pool.near)

    def place_all(self, places: Iterable[int]) -> None:
        """Place many orders, a pool at a time and the best first, so that none has to move up."""
        for place in places:
            self._is_open[self._ranks[place]] = True
        ranks_in: defaultdict[Pool, list[int]] = defaultdict(list)
        for rank, pool in enumerate(self._pools):
            if self._is_open[rank]:
                ranks_in[pool].append(rank)
        for pool, ranks in ranks_in.items():
            for rank in ranks:
                pool.ladder.add(rank)
            if self._rows[self._places[ranks[0]]].side is Side.BUY:
                self._stirred.add(pool)

    def withdraw(self, place: int) -> None:
        if self._is_open[rank := self._ranks[place]]:
            self._close(rank)

    def run_rounds(self) -> None:
        while self._stirred and (auctions := self._auctions()):
            self._round += 1
            for offer in sorted(auctions, key=self._places.__getitem__):
                self._award(offer, sorted(auctions[offer]))

    def open_orders(self) -> list[Order]:
        return [
            row if row.volume_kwh is left_kwh else row._replace(volume_kwh=left_kwh)
            for row, left_kwh, rank in zip(self._rows, self._left_kwh, self._ranks, strict=True)
            if self._is_open[rank]
        ]

    def _auctions(self) -> dict[int, list[int]]:
        """For each offer, the entrants that could win it or set its price."""
        auctions: dict[int, list[int]] = {}
        # A trade only takes orders away, so a bid that cannot enter now cannot in the next round.
        stirred, self._stirred = self._stirred, set()
        for pool in stirred:
            for offer, bid in self._picks(pool):
                if self._steps[offer] <= self._steps[bid]:
                    auctions.setdefault(offer, []).append(bid)
                    self._stirred.add(pool)
        return auctions

    def _picks(self, bids: Pool) -> Iterator[tuple[int, int]]:
        owners = self._owners
        offers = sorted([rank for pool in bids.near for rank in pool.ladder.leaders])
        highest = bids.ladder.leaders
        if not offers or not highest or self._steps[offers[0]] > self._steps[highest[0]]:
            return
        seller = owners[offers[0]]
        for bid in [bid for bid in highest if owners[bid] != seller][:2]:
            yield offers[0], bid
        if (own_bid := bids.ladder.best_of(seller)) is not None:
            for offer in offers:
                if owners[offer] != seller:
                    yield offer, own_bid
                    return

    def _award(self, offer: int, entrants: Sequence[int]) -> None:
        rows, places, left_kwh, fee = self._rows, self._places, self._left_kwh, self._terms.fee
        winner = entrants[0]
        sold, bought = places[offer], places[winner]
        price = rows[bought].price
        if self._terms.rule is Rule.SECOND:
            rivals = [bid for bid in entrants if self._owners[bid] != self._owners[winner]]
            price = rows[places[rivals[0]]].price if rivals else rows[sold].price + fee
        volume_kwh = min(left_kwh[sold], left_kwh[bought])
        self.trades.append(Trade(self._round, rows[sold], rows[bought], volume_kwh, price, fee))
        for rank, place in ((offer, sold), (winner, bought)):
            left_kwh[place] -= volume_kwh
            if not left_kwh[place]:
                self._close(rank)

    def _close(self, rank: int) -> None:
        self._is_open[rank] = False
        self._pools[rank].ladder.remove(rank)


def _ranked(
    at_price: dict[tuple[Side, Decimal], list[int]], fee: Decimal
) -> tuple[list[int], list[int]]:
    """Return the places with each side's best first, and their prices as steps of one scale.

    An ask has the fee on top. Only the distinct prices are sorted, so ties stay in tie order.
    """
    limits = {key: key[1] + fee if key[0] is Side.SELL else key[1] for key in at_price}
    scale = {limit: step for step, limit in enumerate(sorted(set(limits.values())))}
    step_of = {key: scale[limit] for key, limit in limits.items()}
    places: list[int] = []
    steps: list[int] = []
    for key in sorted(at_price, key=lambda key: step_of[key] * (1 if key[0] is Side.SELL else -1)):
        places += at_price[key]
        steps += [step_of[key]] * len(at_price[key])
    return places, steps
