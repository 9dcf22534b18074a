"""The two ways of `control`: over a whole table, and as readings come."""

import io
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from operator import attrgetter
from pathlib import Path

from gridsettle.cli.control_setup import Setup, checked
from gridsettle.cli.options import Format
from gridsettle.cli.output import WRITERS, print_table, tell
from gridsettle.parsers.load_control import stream, tables
from gridsettle.parsers.tables import scan_table
from gridsettle.reports.load_control import tables as shown
from gridsettle.reports.text_tables import cell_text
from gridsettle.schemas.errors import Fault, InputError
from gridsettle.schemas.load_control import Decision
from gridsettle.schemas.table import Cell, Table
from gridsettle.store.files import write_atomically

STDIN = "standard input"
CHARTED_DECISIONS = 1440


def replay(setup: Setup, path: Path, by_period: bool, form: Format) -> None:
    schedule, loads = setup.schedule(), setup.switchable()
    is_piped = str(path) == "-"
    file, content = (STDIN, sys.stdin.buffer.read()) if is_piped else (str(path), path.read_bytes())
    table = scan_table(file, content, tables.READINGS)
    readings = tables.with_blank_lines(table, tables.readings(table, tables.Clock(setup.zone)))
    checked(table)
    if not readings:
        raise InputError([Fault(file, None, "it holds no reading. Add rows under power_kw.")])
    first = min(readings, key=attrgetter("time")) if readings[0].time else readings[0]
    controller = setup.controller(schedule, loads, first, {each.member_id for each in readings})
    decisions = controller.replay(readings)
    if controller.faults or not decisions:
        raise InputError(controller.faults or controller.gaps)
    as_table = shown.period_table if by_period else shown.decision_table
    print_table(as_table(decisions, setup.zone), form)
    gaps = list(map(str, controller.gaps))
    for note in (*(f"warning: {gap}" for gap in gaps), *shown.limit_notes(decisions)):
        tell(note)
    _draw(setup, decisions, gaps)


def follow(
    setup: Setup, path: Path, journal: Path | None, idle_seconds: float | None, form: Format
) -> bool:
    """Whether every row could be used."""
    schedule, loads, changed_at = setup.schedule(), setup.switchable(), setup.changed_at()
    lines: Iterable[bytes]
    if str(path) != "-":
        file, lines = str(path), stream.growing_lines(path, idle_seconds)
    elif journal:
        file, lines = str(journal), stream.journalled(sys.stdin.buffer, journal)
    else:
        file, lines = STDIN, sys.stdin.buffer
    controller, is_clean = None, True
    recent: list[Decision] = []

    def refuse(fault: Fault) -> None:
        nonlocal is_clean
        is_clean = False
        tell(str(fault))

    def publish(decisions: Sequence[Decision]) -> None:
        while controller and controller.faults:
            refuse(controller.faults.pop(0))
        while controller and controller.gaps:
            tell(f"warning: {controller.gaps.pop(0)}")
        for decision in decisions:
            print(_line(shown.decision_row(decision, setup.zone), form), flush=True)
        if decisions and setup.chart:
            recent[:] = [*recent, *decisions][-CHARTED_DECISIONS:]
            _draw(setup, recent)

    if form is not Format.JSON:
        print(_line(shown.DECISION_COLUMNS, form), flush=True)
    with suppress(KeyboardInterrupt):
        for reading in stream.streamed_readings(file, lines, setup.zone, refuse):
            controller = controller or setup.controller(schedule, loads, reading, ())
            if changed_at != (changed_at := setup.changed_at()):
                try:
                    controller.schedule = setup.schedule()
                except (InputError, OSError) as error:
                    tell(f"warning: {error}\nThe plans and commands read before stay in force.")
            publish(controller.take(reading))
        publish(controller.finish() if controller else [])
    return is_clean


def _line(row: Sequence[Cell], form: Format) -> str:
    """One row with no frame around it, as the rows to come are not known."""
    if form is Format.TABLE:
        texts = ("".join(filter(str.isprintable, cell_text(cell))) for cell in row)
        widths = (max(len(column), 7) for column in shown.DECISION_COLUMNS)
        return "  ".join(map(str.rjust, texts, widths)).rstrip()
    text = io.StringIO()
    WRITERS[form](Table(shown.DECISION_COLUMNS, [row]), text)
    return text.getvalue().partition("\n")[2].removesuffix("]\n").strip()


def _draw(setup: Setup, decisions: Sequence[Decision], notes: Sequence[str] = ()) -> None:
    if setup.chart:
        from gridsettle.reports.load_control.page import control_page

        minutes = setup.rules.period_minutes
        page = control_page("Load control", decisions, minutes, setup.zone, notes)
        write_atomically(setup.chart, page.encode())
