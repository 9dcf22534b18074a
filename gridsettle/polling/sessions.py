"""One session: every meter behind a modem is read in turn, and none holds up the others."""

import asyncio
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from datetime import datetime, time, timedelta

from gridsettle.parsers.meters.framing import Receiver
from gridsettle.parsers.meters.greetings import IRZ_KEEP_ALIVE, fixed_bytes
from gridsettle.polling.bus import Bus, Link
from gridsettle.polling.dlms_meter import read_dlms_meter
from gridsettle.polling.modbus_meter import read_modbus_meter
from gridsettle.polling.visit import Visit
from gridsettle.schemas.clock import Clock
from gridsettle.schemas.load_control import WHOLE
from gridsettle.schemas.market_time import MOSCOW, moscow_day
from gridsettle.schemas.polling import (
    Bookmark,
    MeterPoll,
    MeterProtocol,
    Modem,
    Outcome,
    PolledMeter,
    PollError,
    Quantity,
    Register,
)
from gridsettle.schemas.registry import Registry
from gridsettle.schemas.settings import PollingSettings

# What noise on the bus can cause. Such a meter is asked once more, after the others.
WORTH_ANOTHER_ATTEMPT = (
    *("meter-silent", "bad-checksum", "answer-cut-short", "answer-malformed"),
    *("answers-out-of-step", "connection-refused"),
)
# Long profiles may fill this much of a session. The rest is for second attempts and goodbyes.
PROFILE_SHARE = 0.8

Report = Callable[[MeterPoll], None]


class MeterReader:
    """Reads the registry's meters, and remembers where it left each of them."""

    def __init__(
        self,
        registry: Registry,
        settings: PollingSettings,
        bookmarks: Mapping[str, Bookmark],
        now: Clock,
        history_start: datetime | None = None,
    ) -> None:
        self.settings, self.now, self.bookmarks = settings, now, dict(bookmarks)
        self._history_start = history_start
        self._meters: dict[str, list[PolledMeter]] = defaultdict(list)
        for meter in registry.polled_meters:
            self._meters[meter.modem_id].append(meter)
        self._member_meters = Counter(meter.member_id for meter in registry.polled_meters)
        self._maps: dict[str | None, dict[Quantity, Register]] = defaultdict(dict)
        for register in registry.registers:
            self._maps[register.register_map][register.quantity] = register

    def blank_polls(self, modem: Modem) -> tuple[MeterPoll, ...]:
        """Return a poll for each of the modem's meters, with nothing read yet."""
        return tuple(
            MeterPoll(
                meter.point_code,
                meter.serial_number,
                meter.ratio,
                meter.member_id or WHOLE,
                self._member_meters[meter.member_id],
            )
            for meter in self._meters[modem.modem_id]
        )

    async def read(self, modem: Modem, link: Link, report: Report) -> None:
        """Report each of the modem's meters as its turn ends, also if the session is cancelled."""
        keep_alives = [
            IRZ_KEEP_ALIVE,
            *([fixed_bytes(modem.keep_alive)] if modem.keep_alive else []),
        ]
        receiver = Receiver(keep_alives, fixed_bytes(modem.identity or ""))
        bus = Bus(link, receiver, float(self.settings.answer_timeout_s))
        limit_s = float(self.settings.session_limit_s)
        waiting = list(zip(self._meters[modem.modem_id], self.blank_polls(modem), strict=True))
        ending = PollError("collector-stopped")
        try:
            async with asyncio.timeout(limit_s):
                await self._take_turns(bus, waiting, limit_s * PROFILE_SHARE, report)
        except TimeoutError:
            ending = PollError("session-too-long", limit_s=f"{self.settings.session_limit_s:f}")
        except PollError as error:
            ending = error
        finally:
            for _, poll in waiting:
                poll.note(ending.code, **ending.facts)
                report(poll)
                if ending.code == "link-dropped":
                    # Only the first of them was in mid-frame.
                    ending = PollError(ending.code, got=0)

    async def _take_turns(
        self,
        bus: Bus,
        waiting: list[tuple[PolledMeter, MeterPoll]],
        profiles_s: float,
        report: Report,
    ) -> None:
        """Read the waiting meters, and take each off the list once it has had its turn."""
        clock, retried = asyncio.get_running_loop().time, set()
        profiles_end = clock() + profiles_s
        while waiting:
            meter, poll = waiting[0]
            deadline = clock() + (profiles_end - clock()) / len(waiting)
            is_over = True
            try:
                await self._visit(bus, meter, poll, deadline)
            except PollError as error:
                if error.code == "link-dropped":
                    raise
                poll.note(error.code, **error.facts)
                is_first = meter.point_code not in retried and self._can_repeat(meter)
                if is_first and error.code in WORTH_ANOTHER_ATTEMPT:
                    retried.add(meter.point_code)
                    waiting.append((meter, poll))
                    is_over = False
            del waiting[0]
            if is_over:
                report(poll)

    def _can_repeat(self, meter: PolledMeter) -> bool:
        """Tell whether a late answer to the first attempt would be known for one."""
        is_rtu = meter.protocol is MeterProtocol.MODBUS_RTU
        return not is_rtu or Quantity.SERIAL_NUMBER in self._maps[meter.register_map]

    async def _visit(self, bus: Bus, meter: PolledMeter, poll: MeterPoll, deadline: float) -> None:
        bookmark = self.bookmarks.get(meter.point_code, Bookmark())
        registers, start = self._maps[meter.register_map], self._first_moment()
        visit = Visit(
            bus, meter, poll, bookmark, registers, self.settings, self.now, start, deadline
        )
        bus.receiver.clear()
        is_done = False
        try:
            await (read_modbus_meter if meter.protocol.is_modbus else read_dlms_meter)(visit)
            is_done = not poll.has("profile-unfinished")
        finally:
            for code in sorted(bus.receiver.notes):
                poll.note(code)
            self.bookmarks[meter.point_code] = poll.bookmark_after(bookmark)
            if is_done:
                poll.outcome = Outcome.READ
            elif poll.rows or poll.power_kw is not None or poll.counter_kwh is not None:
                poll.outcome = Outcome.PARTIAL

    def _first_moment(self) -> datetime | None:
        if self._history_start or not self.settings.history_days:
            return self._history_start
        first_day = moscow_day(self.now()) - timedelta(self.settings.history_days)
        return datetime.combine(first_day, time(), MOSCOW)
