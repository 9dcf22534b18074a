"""Parses archived messages ahead of their turn, while the writer is busy with earlier ones.

Every worker imports this module, so it imports little.
"""

from collections import deque
from collections.abc import Collection, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

from gridsettle.executors import open_executor, usable_cores
from gridsettle.parsers.feeds import may_be_feed
from gridsettle.parsers.messages import parse_in_bulk
from gridsettle.schemas.messages import Message
from gridsettle.store.archive import Archive

if TYPE_CHECKING:
    from gridsettle.schemas.settings import WorkerSettings

# Less than this is parsed sooner than a process starts.
WORTH_A_POOL_BYTES = 24 * 2**20
TASK_BYTES = 8 * 2**20
# Opening a file costs about as much as parsing this much more of one.
BYTES_PER_FILE = 2**15
# Parsed, they take about a tenth of this.
MOST_BYTES_AT_THE_DOOR = 2**30

Parsed = dict[str, Message]  # by SHA-256


@contextmanager
def open_parsers(archive: Archive, settings: "WorkerSettings") -> Iterator["Parsers"]:
    with ExitStack() as stack:
        yield Parsers(archive, settings, stack)


class Parsers:
    """Starts its workers when there is enough to do. A named cluster does all, however little.

    Locally the writer keeps a core to itself, and parses too whenever it would have to wait.
    """

    def __init__(self, archive: Archive, settings: "WorkerSettings", stack: ExitStack) -> None:
        self._archive = archive
        self._settings = settings
        self._stack = stack
        self._workers: Executor | None = None
        self._waiting: dict[str, int] = {}  # with their sizes
        self._waiting_bytes = self._bytes_at_the_door = 0
        self._started: dict[str, Future[Parsed]] = {}
        self._local_tasks: deque[tuple[Future[Parsed], list[str]]] = deque()

    def greet(self, sha256: str) -> None:
        """For a file that is archived and not yet journalled, which must not wait for a cluster."""
        if not self._settings.scheduler and self._bytes_at_the_door < MOST_BYTES_AT_THE_DOOR:
            self._bytes_at_the_door += self._queue(sha256)
            if self._waiting_bytes >= TASK_BYTES:
                self._start_waiting()

    def expect(self, hashes: Iterable[str]) -> None:
        """These will soon be taken."""
        for sha256 in hashes:
            self._queue(sha256)
        self._start_waiting()

    def take(self, hashes: Collection[str]) -> Parsed:
        """A file that may be a table is left out."""
        self.expect(hashes)
        messages: Parsed = {}
        for sha256 in hashes:
            if sha256 in self._waiting:
                self._waiting_bytes -= self._waiting.pop(sha256)
                messages |= parse_archived(self._archive, [sha256])
                continue
            while self._local_tasks and not self._started[sha256].done():
                self._help(*self._local_tasks.popleft())
            if message := self._started.pop(sha256).result().pop(sha256, None):
                messages[sha256] = message
        return messages

    def _help(self, task: Future[Parsed], hashes: list[str]) -> None:
        """Does the task here, unless a worker has begun it."""
        if task.cancel():
            done: Future[Parsed] = Future()
            done.set_result(parse_archived(self._archive, hashes))
            self._started |= dict.fromkeys(hashes, done)

    def _queue(self, sha256: str) -> int:
        if sha256 in self._started or sha256 in self._waiting:
            return 0
        size = self._waiting[sha256] = self._archive.size(sha256) + BYTES_PER_FILE
        self._waiting_bytes += size
        return size

    def _start_waiting(self) -> None:
        if self._workers is None and self._needs_workers():
            executor = open_executor(self._settings, usable_cores() - 1)
            self._workers = self._stack.enter_context(executor)
        if self._workers is None:
            return
        for hashes in _tasks(self._waiting):
            if self._settings.scheduler:
                contents = [(sha256, self._archive.get(sha256)) for sha256 in hashes]
                task = self._workers.submit(parse_contents, contents)
            else:
                task = self._workers.submit(parse_archived, self._archive, hashes)
                self._local_tasks.append((task, hashes))
            self._started |= dict.fromkeys(hashes, task)
        self._waiting, self._waiting_bytes = {}, 0

    def _needs_workers(self) -> bool:
        if self._settings.scheduler:
            return bool(self._waiting)
        is_much = self._waiting_bytes >= WORTH_A_POOL_BYTES
        return is_much and len(self._waiting) > 1 and usable_cores() > 1


def parse_archived(archive: Archive, hashes: Sequence[str]) -> Parsed:
    return parse_contents((sha256, archive.get(sha256)) for sha256 in hashes)


def parse_contents(contents: Iterable[tuple[str, bytes]]) -> Parsed:
    # A table is read in its turn: what it means depends on its arrival, and on those before it.
    return {
        sha256: parse_in_bulk(content) for sha256, content in contents if not may_be_feed(content)
    }


def _tasks(sizes: dict[str, int]) -> Iterator[list[str]]:
    hashes, total = [], 0
    for sha256, size in sizes.items():
        hashes.append(sha256)
        total += size
        if total >= TASK_BYTES:
            yield hashes
            hashes, total = [], 0
    if hashes:
        yield hashes
