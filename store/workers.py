"""Spreads parsing over the machine's cores when there is enough of it to pay for the start-up."""

import multiprocessing
import os
from collections.abc import Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from types import TracebackType

from gridsettle.parsers.messages import parse_message
from gridsettle.schemas.messages import Message

WORTH_A_POOL_BYTES = 24 * 2**20


class Parsers:
    def __init__(self) -> None:
        self._pool: Executor | None = None

    def __enter__(self) -> "Parsers":
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def parse(self, contents: Sequence[bytes]) -> list[Message]:
        cores = os.cpu_count() or 1
        if min(cores, len(contents)) < 2 or sum(map(len, contents)) < WORTH_A_POOL_BYTES:
            return [parse_message(content) for content in contents]
        # A fork would copy DuckDB's threads in mid-step, and keep the lock if we were killed.
        self._pool = self._pool or ProcessPoolExecutor(cores, multiprocessing.get_context("spawn"))
        chunk = max(1, len(contents) // (8 * cores))
        return list(self._pool.map(parse_message, contents, chunksize=chunk))
