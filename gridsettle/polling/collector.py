"""The collector: it dials modems on their schedule, and answers those that dial in."""

import asyncio
import errno
import os
from collections.abc import AsyncIterator, Callable, Coroutine, Sequence
from contextlib import asynccontextmanager
from ipaddress import IPv6Address, ip_address, ip_network

from gridsettle.parsers.meters.greetings import (
    GREETING_LIMIT_BYTES,
    fixed_bytes,
    identity_in,
    imei_in,
)
from gridsettle.polling.bus import TcpLink
from gridsettle.polling.sessions import MeterReader
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.findings import Finding
from gridsettle.schemas.polling import MeterPoll, Modem, ModemMode, Session, host_and_port

# A modem that should dial in is absent once this many of its intervals have passed without a call.
INTERVALS_UNTIL_ABSENT = 1.5
# So that strangers cannot fill the archive, only so many refusals are recorded in each span.
REFUSALS_RECORDED, REFUSAL_SPAN_S = 20, 600


class Collector:
    """Runs the sessions of many modems at once, and hands each meter's part to `record`."""

    def __init__(
        self,
        modems: Sequence[Modem],
        reader: MeterReader,
        record: Callable[[Session], None],
        listen: str | None = None,
    ) -> None:
        self._modems, self._reader, self._record = modems, reader, record
        self._settings, self._listen = reader.settings, listen or reader.settings.listen
        self._callers = {
            fixed_bytes(modem.identity): modem
            for modem in modems
            if modem.mode is ModemMode.DIAL_IN and modem.identity
        }
        self._has_called = {modem.modem_id: asyncio.Event() for modem in self._callers.values()}
        self._lines_out = asyncio.Semaphore(self._settings.connection_limit)
        self._calls_in = 0
        self._in_session: set[str] = set()
        self._refusals: dict[tuple[str, str], float] = {}
        self._tasks: set[asyncio.Task[None]] = set()

    async def run(self, once: bool = False, wait_s: float | None = None) -> None:
        """Poll until cancelled, or with `once` until each modem has had a session or is absent."""
        try:
            await self._run(once, wait_s)
        except ExceptionGroup as errors:
            raise errors.exceptions[0] from None

    async def _run(self, once: bool, wait_s: float | None) -> None:
        async with asyncio.TaskGroup() as group, self._listening(group):
            turns = [
                self._expect_calls(modem, once, wait_s)
                if modem.mode is ModemMode.DIAL_IN
                else self._dial_regularly(modem, once)
                for modem in self._modems
            ]
            await asyncio.gather(*map(group.create_task, turns))
            if not once:
                # With no modem at all, there is still the end to wait for.
                await asyncio.Event().wait()

    @asynccontextmanager
    async def _listening(self, group: asyncio.TaskGroup) -> AsyncIterator[None]:
        if not self._callers:
            yield
            return
        is_open = True

        def connected(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
            link, peer = TcpLink(reader, writer), writer.get_extra_info("peername")
            if not is_open or not peer:
                link.close()
            elif self._calls_in >= self._settings.connection_limit:
                self._refuse(peer[0], "too-many-connections", limit=self._settings.connection_limit)
                link.close()
            else:
                self._start(group, self._answer(link, peer[0]), link)

        try:
            server = await asyncio.start_server(
                connected, *host_and_port(self._listen), backlog=self._settings.connection_limit
            )
        except OSError as error:
            raise GridsettleError(
                f"Cannot listen on {self._listen}: {_reason(error)}. Name another address with "
                "--listen, or with `listen` under [polling]."
            ) from None
        try:
            yield
        finally:
            is_open = False
            server.close()
            for task in self._tasks:
                task.cancel()

    def _start(
        self, group: asyncio.TaskGroup, call: Coroutine[None, None, None], link: TcpLink
    ) -> None:
        def ended(task: asyncio.Task[None]) -> None:
            self._tasks.discard(task)
            self._calls_in -= 1
            link.close()

        try:
            task = group.create_task(call)
        except RuntimeError:
            # The collector is stopping.
            call.close()
            link.close()
            return
        self._calls_in += 1
        self._tasks.add(task)
        task.add_done_callback(ended)

    async def _dial_regularly(self, modem: Modem, once: bool) -> None:
        while True:
            async with self._lines_out:
                has_more_history = await self._dial(modem)
            if has_more_history:
                continue
            if once:
                return
            # On the clock's own grid, so that each call falls into one interval of load control.
            every_s = modem.every_minutes * 60
            await asyncio.sleep(every_s - self._reader.now().timestamp() % every_s + 1)

    async def _dial(self, modem: Modem) -> bool:
        address = modem.address or ""
        try:
            async with asyncio.timeout(float(self._settings.answer_timeout_s)):
                link = TcpLink(*await asyncio.open_connection(*host_and_port(address)))
        except OSError as error:
            self._fail(modem, "modem-unreachable", address=address, reason=_reason(error))
            return False
        try:
            return await self._converse(modem, link, address)
        finally:
            link.close()

    async def _expect_calls(self, modem: Modem, once: bool, wait_s: float | None) -> None:
        has_called = self._has_called[modem.modem_id]
        patience_s = modem.every_minutes * 60 * INTERVALS_UNTIL_ABSENT if wait_s is None else wait_s
        while True:
            try:
                await asyncio.wait_for(has_called.wait(), patience_s)
            except TimeoutError:
                if modem.modem_id in self._in_session:
                    await has_called.wait()
                else:
                    self._fail(modem, "modem-absent", seconds=round(patience_s))
            if once:
                return
            has_called.clear()

    async def _answer(self, link: TcpLink, peer: str) -> None:
        """Hold a session with a caller, once it is known. Until then nothing is sent."""
        modem = await self._identify(link, peer)
        if modem is None:
            return
        if not _is_allowed(peer, modem):
            self._refuse(peer, "caller-not-allowed", modem_id=modem.modem_id)
        elif modem.modem_id in self._in_session:
            self._refuse(peer, "modem-busy", modem_id=modem.modem_id)
        else:
            await self._converse(modem, link, peer)
            self._has_called[modem.modem_id].set()

    async def _identify(self, link: TcpLink, peer: str) -> Modem | None:
        clock, greeting = asyncio.get_running_loop().time, b""
        deadline = clock() + float(self._settings.answer_timeout_s)
        while len(greeting) < GREETING_LIMIT_BYTES and not imei_in(greeting):
            if not (chunk := await link.read(deadline - clock())):
                break
            greeting = (greeting + chunk)[:GREETING_LIMIT_BYTES]
            if identity := identity_in(greeting, self._callers):
                return self._callers[identity]
        self._refuse(peer, "caller-unknown", imei=(imei_in(greeting) or b"-").decode())
        return None

    async def _converse(self, modem: Modem, link: TcpLink, peer: str) -> bool:
        """Hold a session, and tell whether a meter has more of its history to give."""
        started_at, has_more_history = self._reader.now(), False

        def report(poll: MeterPoll) -> None:
            nonlocal has_more_history
            has_more_history |= bool(poll.rows) and poll.has("profile-unfinished")
            self._record(Session(modem.modem_id, peer, started_at, self._reader.now(), poll))

        self._in_session.add(modem.modem_id)
        try:
            await self._reader.read(modem, link, report)
        finally:
            self._in_session.discard(modem.modem_id)
        return has_more_history

    def _fail(self, modem: Modem, code: str, **facts: str | int) -> None:
        """Record that none of a modem's meters could be asked."""
        now = self._reader.now()
        for poll in self._reader.blank_polls(modem):
            poll.note(code, **facts)
            self._record(Session(modem.modem_id, modem.address or "", now, now, poll))

    def _refuse(self, peer: str, code: str, **facts: str | int) -> None:
        moment, key = asyncio.get_running_loop().time(), (peer, f"{code} {facts}")
        self._refusals = {k: at for k, at in self._refusals.items() if at > moment - REFUSAL_SPAN_S}
        if key not in self._refusals and len(self._refusals) < REFUSALS_RECORDED:
            self._refusals[key] = moment
            now, finding = self._reader.now(), Finding(code, None, {"peer": peer, **facts})
            self._record(Session(None, peer, now, now, refusal=finding))


def _is_allowed(peer: str, modem: Modem) -> bool:
    if not modem.allowed_from:
        return True
    address = ip_address(peer)
    if isinstance(address, IPv6Address) and address.ipv4_mapped:
        address = address.ipv4_mapped
    return any(address in ip_network(network) for network in modem.allowed_from.split())


def _reason(error: OSError) -> str:
    """Return the system's own words, without the address that asyncio adds to them."""
    if error.errno in errno.errorcode:
        return os.strerror(error.errno or 0).lower()
    return (error.strerror or str(error) or "no answer in time").lower()
