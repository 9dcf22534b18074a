"""One modem's connection, over which one request at a time is sent and its answer awaited."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from typing import Protocol, TypeVar

from gridsettle.parsers.meters.framing import Framing, Receiver
from gridsettle.schemas.polling import PollError

Answer = TypeVar("Answer")

CHUNK_BYTES = 4096
# How long to wait for the rest of what may be a keep-alive at the end of an answer.
QUIET_S = 0.5


class Link(Protocol):
    """A stream of bytes to and from a modem."""

    def write(self, data: bytes) -> None:
        """Send the bytes."""

    async def read(self, timeout_s: float) -> bytes | None:
        """Return what comes within the time: None if nothing does, and no bytes once closed."""


class TcpLink:
    """A TCP connection as a `Link`."""

    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._reader, self._writer = reader, writer

    def write(self, data: bytes) -> None:
        if not self._writer.is_closing():
            self._writer.write(data)

    async def read(self, timeout_s: float) -> bytes | None:
        # A busy loop can see the bytes and the time-out together, so it looks once more.
        for seconds in (timeout_s, 0):
            limit = asyncio.timeout(seconds)
            with suppress(OSError):
                async with limit:
                    return await self._reader.read(CHUNK_BYTES)
            if not limit.expired():
                return b""
        return None

    def close(self) -> None:
        """Hang up, without waiting for a modem that may be gone."""
        self._writer.transport.abort()


class Bus:
    """The meters behind one modem, for the length of one session."""

    def __init__(self, link: Link, receiver: Receiver, answer_timeout_s: float) -> None:
        self.receiver = receiver
        # For invoke ids and transactions, so that no answer fits a later request.
        self.numbers = count(1)
        self._link, self._timeout_s = link, answer_timeout_s

    async def ask(
        self, request: bytes, framing: Framing, accept: Callable[[bytes], Answer | None]
    ) -> Answer:
        """Send a request, and return what `accept` makes of the first frame that answers it."""
        receiver, clock = self.receiver, asyncio.get_running_loop().time
        receiver.expect_echo(request)
        self._link.write(request)
        deadline, is_quiet = clock() + self._timeout_s, False
        while True:
            while frame := receiver.take(framing, is_quiet):
                if (answer := accept(frame)) is not None:
                    return answer
                receiver.notes.add("late-answer")
            left_s, is_brief = deadline - clock(), receiver.awaits_quiet(framing)
            if is_quiet or left_s <= 0:
                raise receiver.failure(framing)
            chunk = await self._link.read(min(left_s / 2, QUIET_S) if is_brief else left_s)
            if chunk == b"":
                raise PollError("link-dropped", got=receiver.unframed_bytes(framing))
            is_quiet = chunk is None
            receiver.feed(chunk or b"")
