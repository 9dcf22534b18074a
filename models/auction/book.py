"""The open orders, and the rounds that match them.

All bids of a pool pick the same offer, except those of that offer's owner. So a round looks at
three bids of a pool at most, and only in pools where a bid entered in the round before.
"""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal

from gridsettle.models.auction.pools import Pool, pools_of
from gridsettle.schemas.auction import Link, Order, Rule, Side, Terms, Trade


class Book:
    """Knows every row in advance, in tie order, and each by its place in that order."""

    def __init__(self, rows: Sequence[Order], links: Iterable[Link], terms: Terms) -> None:
        self._terms = terms
        # Prices as steps of one scale, each ask with the fee on top: integers compare faster.
        limits = [row.price + terms.fee if row.side is Side.SELL else row.price for row in rows]
        scale = {limit: step for step, limit in enumerate(sorted(set(limits)))}
        steps = [scale[limit] for limit in limits]
        merit = [s if row.side is Side.SELL else -s for s, row in zip(steps, rows, strict=True)]
        # The sort is stable, so equal prices stay in tie order.
        self._places = sorted(range(len(rows)), key=merit.__getitem__)
        self._ranks = sorted(range(len(rows)), key=self._places.__getitem__)
        # These are all by rank.
        self._orders = [rows[place] for place in self._places]
        self._steps = [steps[place] for place in self._places]
        self._owners = [order.participant for order in self._orders]
        self._pools = pools_of(self._orders, self._owners, links)
        self._open_kwh: dict[int, Decimal] = {}
        self._stirred: set[Pool] = set()  # of bids: where one may be able to enter
        self._round = 0
        self.trades: list[Trade] = []

    def place(self, place: int) -> None:
        rank = self._ranks[place]
        order, pool = self._orders[rank], self._pools[rank]
        self._open_kwh[rank] = order.volume_kwh
        pool.ladder.add(rank)
        if order.side is Side.BUY:
            self._stirred.add(pool)
        elif rank in pool.ladder.leaders:
            self._stirred.update(pool.near)

    def withdraw(self, place: int) -> None:
        if (rank := self._ranks[place]) in self._open_kwh:
            self._close(rank)

    def run_rounds(self) -> None:
        while self._stirred and (auctions := self._auctions()):
            self._round += 1
            for offer in sorted(auctions, key=self._places.__getitem__):
                self._award(offer, sorted(auctions[offer]))

    def open_orders(self) -> list[Order]:
        return [
            self._orders[rank]._replace(volume_kwh=self._open_kwh[rank])
            for rank in self._ranks
            if rank in self._open_kwh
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
        winner, orders, fee = entrants[0], self._orders, self._terms.fee
        price = orders[winner].price
        if self._terms.rule is Rule.SECOND:
            rivals = [bid for bid in entrants if self._owners[bid] != self._owners[winner]]
            price = orders[rivals[0]].price if rivals else orders[offer].price + fee
        volume_kwh = min(self._open_kwh[offer], self._open_kwh[winner])
        self.trades.append(
            Trade(self._round, orders[offer], orders[winner], volume_kwh, price, fee)
        )
        for rank in (offer, winner):
            self._open_kwh[rank] -= volume_kwh
            if not self._open_kwh[rank]:
                self._close(rank)

    def _close(self, rank: int) -> None:
        del self._open_kwh[rank]
        self._pools[rank].ladder.remove(rank)
