"""Load control without a home: over a whole table, or as readings come."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from operator import attrgetter
from pathlib import Path

from gridsettle.models.load_control.controller import Controller
from gridsettle.models.load_control.delivery import deliveries
from gridsettle.parsers.load_control import stream, tables
from gridsettle.parsers.tables import scan_table
from gridsettle.schemas.errors import Fault, InputError
from gridsettle.schemas.load_control import Decision, Delivery
from gridsettle.services.load_control.control_setup import Setup, checked
from gridsettle.store.files import write_atomically

STDIN = "standard input"
CHARTED_DECISIONS = 1440


def decide_table(setup: Setup, path: Path) -> tuple[list[Decision], list[Fault]]:
    """Return the decision for every interval of a table, and the gaps in its readings."""
    return steer_table(setup, path)[:2]


def steer_table(setup: Setup, path: Path) -> tuple[list[Decision], list[Fault], list[Delivery]]:
    """Return what `decide_table` does, and what each command delivered."""
    schedule, loads = setup.schedule(), setup.switchable()
    is_piped = str(path) == "-"
    file, content = (STDIN, sys.stdin.buffer.read()) if is_piped else (str(path), path.read_bytes())
    table = scan_table(file, content, tables.READINGS)
    readings = tables.with_blank_lines(table, tables.readings(table, tables.Clock(setup.zone)))
    checked(table, setup.warn)
    if not readings:
        raise InputError([Fault(file, None, "it holds no reading. Add rows under power_kw.")])

    first = min(readings, key=attrgetter("time")) if readings[0].time else readings[0]
    controller = setup.controller(schedule, loads, first, {each.member_id for each in readings})
    decisions = controller.replay(readings)
    if controller.faults or not decisions:
        raise InputError(controller.faults or controller.gaps)

    delivered = deliveries(decisions, schedule, setup.rules)
    _draw(setup, decisions, list(map(str, controller.gaps)), delivered)
    return decisions, controller.gaps, delivered


class Following:
    """Yields a decision as each interval closes. A row that cannot be used goes to `faults`."""

    def __init__(
        self, setup: Setup, path: Path, journal: Path | None, idle_seconds: float | None
    ) -> None:
        self.zone = setup.zone
        self.faults: list[Fault] = []
        self._setup, self._changed_at = setup, setup.changed_at()
        self._schedule, self._loads = setup.schedule(), setup.switchable()
        self._recent: list[Decision] = []
        self._lines: Iterable[bytes]
        if str(path) != "-":
            self._file, self._lines = str(path), stream.growing_lines(path, idle_seconds)
        elif journal:
            self._file, self._lines = str(journal), stream.journalled(sys.stdin.buffer, journal)
        else:
            self._file, self._lines = STDIN, sys.stdin.buffer

    def __iter__(self) -> Iterator[Decision]:
        setup, controller = self._setup, None
        with suppress(KeyboardInterrupt):
            for reading in stream.streamed_readings(
                self._file, self._lines, self.zone, self._refuse
            ):
                controller = controller or setup.controller(
                    self._schedule, self._loads, reading, ()
                )
                self._reread_plans(controller)
                yield from self._published(controller, controller.take(reading))
            if controller:
                yield from self._published(controller, controller.finish())

    def _refuse(self, fault: Fault) -> None:
        self.faults.append(fault)
        self._setup.warn(str(fault))

    def _reread_plans(self, controller: Controller) -> None:
        before, self._changed_at = self._changed_at, self._setup.changed_at()
        try:
            if before != self._changed_at:
                controller.schedule = self._setup.schedule()
        except (InputError, OSError) as error:
            self._setup.warn(f"warning: {error}\nThe plans and commands read before stay in force.")

    def _published(self, controller: Controller, decided: Sequence[Decision]) -> Iterator[Decision]:
        while controller.faults:
            self._refuse(controller.faults.pop(0))
        while controller.gaps:
            self._setup.warn(f"warning: {controller.gaps.pop(0)}")
        yield from decided
        if decided and self._setup.chart:
            self._recent = [*self._recent, *decided][-CHARTED_DECISIONS:]
            delivered = deliveries(self._recent, controller.schedule, self._setup.rules)
            _draw(self._setup, self._recent, (), delivered)


def _draw(
    setup: Setup, decisions: Sequence[Decision], notes: Sequence[str], delivered: Sequence[Delivery]
) -> None:
    if setup.chart:
        from gridsettle.reports.load_control.page import control_page
        from gridsettle.reports.translation import say, speaking

        minutes = setup.rules.period_minutes
        with speaking(setup.language):
            page = control_page(
                say("Load control"), decisions, minutes, setup.zone, notes, delivered
            )
        write_atomically(setup.chart, page.encode())
