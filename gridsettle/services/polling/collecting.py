"""Runs the collector in a thread of its own, and archives its sessions as they end.

Archiving needs no lock on the warehouse, so a long build elsewhere delays no meter.
"""

import asyncio
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from datetime import datetime
from decimal import Decimal

from gridsettle.parsers.meters.sessions import session_line
from gridsettle.polling.collector import Collector
from gridsettle.schemas.journal import PolledSessions
from gridsettle.schemas.polling import Bookmark, Session
from gridsettle.schemas.registry import Registry
from gridsettle.store.home import Home
from gridsettle.store.warehouse import Warehouse

# Sessions that end within this time share a file. A kill loses them, and they are read again.
ARCHIVE_EVERY_S = 5
LOOK_EVERY_S = 0.1
FILE_BYTES = 4 * 2**20


def bookmarks(
    warehouse: Warehouse, registry: Registry, since: datetime | None = None
) -> dict[str, Bookmark]:
    """Return where the ledger leaves each meter. With `since`, later rows are to be read again."""
    serial_numbers = {meter.point_code: meter.serial_number for meter in registry.polled_meters}
    found = {}
    for point_code, end, counter, serial_number in warehouse.rows(
        """select point_code, arg_max(profile_end, (poll_id, line)),
            arg_max(counter, (poll_id, line)),
            arg_max(serial_number, (poll_id, line)) filter (counter is not null)
        from ledger.polls where point_code is not null group by point_code"""
    ):
        # The counter of a meter that was replaced says nothing about the new one's.
        is_same = counter is not None and serial_number == serial_numbers.get(point_code)
        end = None if since and end and since < end else end
        found[point_code] = Bookmark(end, Decimal(counter) if is_same else None)
    return found


class SessionArchive:
    """Keeps finished sessions until they are written to the archive and the journal."""

    def __init__(self, home: Home) -> None:
        self._home = home
        self._lines: list[bytes] = []
        self._points: set[str] = set()
        self.journalled_points: frozenset[str] = frozenset()

    def add(self, session: Session) -> None:
        """Keep a session for the next `write`."""
        self._lines.append(session_line(session))
        if session.meter:
            self._points.add(session.meter.point_code)

    async def write(self) -> None:
        """Archive and journal what was kept, without holding up the sessions that are running."""
        lines, self._lines = self._lines, []
        if lines:
            points = frozenset(self._points)
            await asyncio.to_thread(self._write, lines)
            self.journalled_points = points

    def _write(self, lines: Sequence[bytes]) -> None:
        files = [bytearray()]
        for line in lines:
            if len(files[-1]) >= FILE_BYTES:
                files.append(bytearray())
            files[-1] += line
        home = self._home
        hashes = [home.archive.put(bytes(file)) for file in files]
        home.journal.append(PolledSessions(sha256=each, recorded_at=home.now()) for each in hashes)


@contextmanager
def collecting(
    make: Callable[[], Collector], archive: SessionArchive, once: bool, wait_s: float | None
) -> Iterator[Future[None]]:
    """Run a collector until it is done or the block ends. Then all that it read is journalled."""
    stop = threading.Event()

    async def collect() -> None:
        clock, task = asyncio.get_running_loop().time, asyncio.create_task(make().run(once, wait_s))
        written_at = clock()
        try:
            while not (task.done() or stop.is_set()):
                await asyncio.wait([task], timeout=LOOK_EVERY_S)
                if clock() - written_at >= ARCHIVE_EVERY_S:
                    await archive.write()
                    written_at = clock()
        finally:
            task.cancel()
            await asyncio.wait([task])
            await archive.write()
        if not task.cancelled():
            task.result()

    _allow_many_sockets()
    with ThreadPoolExecutor(1, "collector") as thread:
        running = thread.submit(lambda: asyncio.run(collect()))
        try:
            yield running
        finally:
            stop.set()
    running.result()


def _allow_many_sockets() -> None:
    """Raise the usual limit of 1024 open files as far as the system lets a process raise it."""
    with suppress(ImportError, ValueError, OSError):
        import resource

        _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
