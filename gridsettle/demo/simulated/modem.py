"""A simulated modem, which passes requests to the meters on its bus, and only on loopback."""

import asyncio
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Protocol

LOOPBACK = "127.0.0.1"


class BusMeter(Protocol):
    def answer(self, request: bytes) -> bytes:
        """Return the answer to one frame, or nothing if it is not meant for this meter."""


@dataclass
class SimulatedModem:
    """A modem and its bus. While it is not online, it hangs up at once."""

    meters: Sequence[BusMeter]
    round_trip_s: float = 0
    is_online: bool = True

    def answer(self, request: bytes) -> bytes:
        """Return what the bus answers to one frame."""
        return b"".join(meter.answer(request) for meter in self.meters)

    async def listen(self) -> asyncio.Server:
        """Wait to be dialled, on a free port."""
        return await asyncio.start_server(self._pass_through, LOOPBACK, 0)

    async def dial(self, port: int, greeting: bytes) -> None:
        """Call the collector, and stay until it hangs up."""
        reader, writer = await asyncio.open_connection(LOOPBACK, port)
        writer.write(greeting)
        await self._pass_through(reader, writer)

    async def _pass_through(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        # A request is short and is written at once, so on loopback one read is one frame.
        try:
            with suppress(OSError, asyncio.CancelledError):
                while self.is_online and (request := await reader.read(4096)):
                    await asyncio.sleep(self.round_trip_s)
                    writer.write(self.answer(request))
        finally:
            writer.close()


def address_of(server: asyncio.Server) -> str:
    """Return the address at which a modem listens, as the registry writes it."""
    return f"{LOOPBACK}:{server.sockets[0].getsockname()[1]}"


@contextmanager
def listening(*modems: SimulatedModem) -> Iterator[list[str]]:
    """Run the modems in a thread of their own, and yield their addresses."""
    with asyncio.Runner(loop_factory=asyncio.new_event_loop) as runner:
        servers, loop = [runner.run(modem.listen()) for modem in modems], runner.get_loop()
        thread = threading.Thread(target=loop.run_forever, daemon=True)
        thread.start()
        try:
            yield list(map(address_of, servers))
        finally:
            loop.call_soon_threadsafe(loop.stop)
            thread.join()
            for server in servers:
                server.close()
