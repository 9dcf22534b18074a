"""Polls a home's meters, once or until stopped, and acts on what is read."""

import threading
import time
from collections.abc import Collection, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from filelock import FileLock, Timeout

from gridsettle.build.ensuring import ensure
from gridsettle.ledger.replay import open_ledger
from gridsettle.ledger.rule_versions import RuleVersion
from gridsettle.polling.collector import Collector
from gridsettle.polling.sessions import MeterReader
from gridsettle.reports import letters
from gridsettle.schemas.errors import GridsettleError, OptionError
from gridsettle.schemas.market_time import moscow_day
from gridsettle.schemas.polling import Modem, Session
from gridsettle.schemas.registry import Registry
from gridsettle.services.builds import open_build
from gridsettle.services.context import HomeContext
from gridsettle.services.load_control.targets import CONTROL
from gridsettle.services.polling.collecting import SessionArchive, bookmarks, collecting
from gridsettle.services.polling.daily_messages import DailyMessages
from gridsettle.services.polling.event_limits import LimitKeeper
from gridsettle.services.polling.outcomes import Outcomes, Polled
from gridsettle.store.warehouse import locked

LOOK_EVERY_S = 0.5
# With nothing new to load, the clock can still make a day due.
IDLE_EVERY_S = 60
# After loading and building, the warehouse is left to others for this many times as long.
REST_FACTOR = 5
SERVE_RETRY_S = 30


@dataclass(frozen=True)
class PollRequest:
    """Which modems to poll, and how."""

    once: bool = False
    modem_ids: Collection[str] = ()
    listen: str | None = None
    since: datetime | None = None
    wait_s: float | None = None


def poll(context: HomeContext, request: PollRequest, stop: threading.Event) -> Polled:
    """Poll until every modem has had its session, or without `once` until `stop` is set."""
    version = context.announced_rules()
    known = {modem.modem_id for modem in version.rules.registry.modems}
    if unknown := sorted(set(request.modem_ids) - known):
        raise OptionError("--modem", f"{unknown[0]!r} is not in the registry's modems.csv.")
    if not _modems(version.rules.registry, request):
        raise GridsettleError(
            "There is no meter to poll. Fill in modems.csv and polled_meters.csv in "
            f"{context.home.registry}."
        )
    only_collector = FileLock(context.home.root / ".poll.lock", blocking=False)
    try:
        only_collector.acquire()
    except Timeout:
        raise GridsettleError(
            f"The meters of {context.home.root} are polled already, by `poll` or `serve`. "
            "`gridsettle show polls` says how it goes."
        ) from None
    try:
        return _Polling(context, request, version, stop).run()
    finally:
        only_collector.release()


@contextmanager
def polling_meanwhile(context: HomeContext) -> Iterator[None]:
    """Poll in the background whenever the registry has meters. No fault of it ends the block."""
    stop = threading.Event()

    def keep_polling() -> None:
        told = ""
        while not stop.is_set():
            try:
                if context.rules().rules.registry.polled_meters:
                    poll(context, PollRequest(), stop)
            except Exception as error:
                if str(error) != told:
                    context.warn(f"Polling has stopped, and will be tried again: {error}")
                told = str(error)
            stop.wait(SERVE_RETRY_S)

    thread = threading.Thread(target=keep_polling, name="polling")
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


class _Polling:
    """One run of `poll`. The collector has its own thread, and this one does the loading."""

    def __init__(
        self,
        context: HomeContext,
        request: PollRequest,
        version: RuleVersion,
        stop: threading.Event,
    ) -> None:
        self._context, self._home, self._request, self._stop = context, context.home, request, stop
        self._take_up(version)
        self._rest_s = 0.0
        self._archive = SessionArchive(self._home)
        self._outcomes = Outcomes(context.warn)
        self._messages: list[Path] = []
        self._last_fault = ""

    def run(self) -> Polled:
        while self._collect():
            self._request = replace(self._request, since=None)
        self._act()
        if self._request.once and self._limits.due:
            while self._limits.due:
                self._limits.work_out_next(self._context)
            self._act()
        return Polled(self._outcomes.table(), self._messages)

    def _collect(self) -> bool:
        """Run a collector under the present rules, and tell whether a change of them ended it."""
        request, rules = self._request, self._version.rules
        with open_ledger(self._home, self._version, self._context.progress) as warehouse:
            marks = bookmarks(warehouse, rules.registry, request.since)
        settings, now = rules.settings.polling, self._context.now
        reader = MeterReader(rules.registry, settings, marks, now, request.since)
        modems = _modems(rules.registry, request)
        with collecting(
            lambda: Collector(modems, reader, self._record, request.listen),
            self._archive,
            request.once,
            request.wait_s,
        ) as running:
            return self._follow(running)

    def _follow(self, running: Future[None]) -> bool:
        plant, position = _plant(self._version), self._home.journal.end()
        acted_at = time.monotonic()
        while not (self._stop.is_set() or wait([running], LOOK_EVERY_S).done):
            has_work = self._home.journal.end() != position or self._limits.due
            pause_s = max(self._rest_s, 0 if has_work else IDLE_EVERY_S)
            if self._request.once or time.monotonic() - acted_at < pause_s:
                continue
            position = self._home.journal.end()
            self._act_or_warn()
            if _plant(self._version) != plant:
                return True
            acted_at = time.monotonic()
        return False

    def _act_or_warn(self) -> None:
        """Act under the latest usable rules. A fault is told once, and the meters stay polled."""
        faults = []
        for step in (self._read_rules, self._act_meanwhile):
            try:
                step()
            except GridsettleError as error:
                faults.append(str(error))
        if faults and faults[0] != self._last_fault:
            self._context.warn(f"{faults[0]}\nPolling goes on as before.")
        self._last_fault = faults[0] if faults else ""

    def _act_meanwhile(self) -> None:
        # Locked first, as the time spent waiting for the lock earns no rest.
        with locked(self._home):
            started_at = time.monotonic()
            self._act(self._awaited_points())
        self._rest_s = REST_FACTOR * (time.monotonic() - started_at)
        # One object at a time, so that the advice keeps up with the readings.
        if self._limits.due:
            self._limits.work_out_next(self._context)

    def _awaited_points(self) -> set[str]:
        registry = self._version.rules.registry
        modem_ids = {modem.modem_id for modem in _modems(registry, self._request)}
        points = {each.point_code for each in registry.polled_meters if each.modem_id in modem_ids}
        return points - self._archive.journalled_points

    def _read_rules(self) -> None:
        version = self._context.rules()
        if version.version != self._version.version:
            self._take_up(version)

    def _take_up(self, version: RuleVersion) -> None:
        self._version, self._days = version, DailyMessages(version)
        self._limits = LimitKeeper(version.rules.registry)

    def _act(self, awaited: Collection[str] = ()) -> None:
        """Load what was read, write the messages that are due, and bring the advice up to date."""
        with open_build(self._home, self._version, self._context.progress) as build:
            written, incomplete = self._days.write(build.warehouse, self._context.now(), awaited)
            self._messages += written
            for path in written:
                self._context.warn(f"Wrote {path}")
            for each in incomplete:
                gaps = letters.missing_half_hours(each.missing)
                self._context.warn(
                    f"warning: {each.day} is incomplete for {each.aggregator_id}. {gaps}"
                )
            self._limits.look(build.warehouse, moscow_day(self._context.now()))
            ensure(build, CONTROL)

    def _record(self, session: Session) -> None:
        self._archive.add(session)
        self._outcomes.add(session)


def _modems(registry: Registry, request: PollRequest) -> list[Modem]:
    with_meters = {meter.modem_id for meter in registry.polled_meters}
    wanted = with_meters.intersection(request.modem_ids or with_meters)
    return [modem for modem in registry.modems if modem.modem_id in wanted]


def _plant(version: RuleVersion) -> object:
    """Return all of the rules that a collector works by."""
    registry, settings = version.rules.registry, version.rules.settings
    return registry.modems, registry.polled_meters, registry.registers, settings.polling
