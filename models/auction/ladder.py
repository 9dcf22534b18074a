"""Open orders of one side, kept so that the best of the leading participants are at hand."""

from bisect import insort
from collections.abc import Sequence
from heapq import heappop, heappush

# The seller's own bids stay out of its auction, which leaves a winner and a runner-up.
LEADERS = 3


class Ladder:
    """An order is known by its rank: the lower, the better. A change takes logarithmic time."""

    __slots__ = ("_closed", "_followers", "_owners", "_queues", "leaders")

    def __init__(self, owners: Sequence[str]) -> None:
        self._owners = owners  # by rank
        self.leaders: list[int] = []  # the best order of each leading participant, best first
        # Heaps. What has gone out of date in them is dropped when it comes to the top.
        self._queues: dict[str, list[int]] = {}
        self._followers: list[int] = []
        self._closed: set[int] = set()

    def best_of(self, participant: str) -> int | None:
        queue = self._queues.get(participant)
        return queue[0] if queue else None

    def add(self, rank: int) -> None:
        queue = self._queues.setdefault(self._owners[rank], [])
        if not queue or rank < queue[0]:
            if queue and queue[0] in self.leaders:
                self.leaders.remove(queue[0])
            insort(self.leaders, rank)
            if len(self.leaders) > LEADERS:
                heappush(self._followers, self.leaders.pop())
        heappush(queue, rank)

    def remove(self, rank: int) -> None:
        queue = self._queues[self._owners[rank]]
        if queue[0] != rank:
            self._closed.add(rank)
            return
        heappop(queue)
        while queue and queue[0] in self._closed:
            self._closed.remove(heappop(queue))
        if queue:
            heappush(self._followers, queue[0])
        if rank in self.leaders:
            self.leaders.remove(rank)
            self._promote()

    def _promote(self) -> None:
        while self._followers:
            rank = heappop(self._followers)
            if self.best_of(self._owners[rank]) == rank and rank not in self.leaders:
                insort(self.leaders, rank)
                return
