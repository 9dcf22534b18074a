"""A long sequence that is held compressed, a batch at a time, so that millions of rows fit."""

import pickle
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any, TypeVar, overload

import zstandard

T = TypeVar("T")

BATCH_ROWS = 50_000
# Packing doubles the time that a table takes, and one of up to this many rows fits without it.
MOST_LOOSE_ROWS = 500_000


class Spool(Sequence[T]):
    """Rows that are only appended. Named tuples are packed as plain ones, and remade by `make`."""

    def __init__(self, rows: Iterable[T] = (), make: Callable[[Any], T] | None = None) -> None:
        self._make = make
        self._packed: list[bytes] = []
        self._starts = [0]  # of each packed batch, and then of the loose rows
        self._loose: list[T] = []
        self._last_read: tuple[int, list[T]] = (-1, [])
        self.extend(rows)

    def extend(self, rows: Iterable[T]) -> None:
        """Append the rows. Once there are many, each batch is packed as it fills."""
        remaining = iter(rows)
        while batch := list(islice(remaining, BATCH_ROWS)):
            self._loose += batch
            if len(self) > MOST_LOOSE_ROWS and len(self._loose) >= BATCH_ROWS:
                self.pack()

    def pack(self) -> None:
        """Compress the rows that are still loose."""
        for start in range(0, len(self._loose), BATCH_ROWS):
            batch: list[Any] = self._loose[start : start + BATCH_ROWS]
            plain = list(map(tuple, batch)) if self._make else batch
            # The frame is copied, as it comes in a buffer of the plain size.
            self._packed.append(bytes(memoryview(zstandard.compress(pickle.dumps(plain), 1))))
            self._starts.append(self._starts[-1] + len(batch))
        self._loose = []

    def or_list(self) -> Sequence[T]:
        """Return the rows as a plain list if none is packed, and otherwise this spool."""
        return self if self._packed else self._loose

    def __len__(self) -> int:
        return self._starts[-1] + len(self._loose)

    def __iter__(self) -> Iterator[T]:
        return self._from(0)

    @overload
    def __getitem__(self, index: int) -> T: ...
    @overload
    def __getitem__(self, index: slice) -> list[T]: ...
    def __getitem__(self, index: int | slice) -> T | list[T]:
        chosen = range(len(self))[index]
        if isinstance(chosen, int):
            return next(self._from(chosen))
        if chosen.step < 0:
            return list(self)[index]
        return list(islice(self._from(chosen.start), 0, len(chosen) * chosen.step, chosen.step))

    def _from(self, start: int) -> Iterator[T]:
        first = bisect_right(self._starts, start) - 1
        rows = chain.from_iterable(map(self._batch, range(first, len(self._starts))))
        return islice(rows, start - self._starts[first], None)

    def _batch(self, number: int) -> list[T]:
        if number == len(self._packed):
            return self._loose
        if self._last_read[0] != number:
            plain = pickle.loads(zstandard.decompress(self._packed[number]))
            self._last_read = (number, list(map(self._make, plain)) if self._make else plain)
        return self._last_read[1]
