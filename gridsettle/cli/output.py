"""Results go to standard output; progress and notes go to standard error."""

import re
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from gridsettle.cli.options import Format
from gridsettle.reports.text_tables import write_aligned, write_csv, write_json
from gridsettle.schemas.findings import Finding, Language
from gridsettle.schemas.progress import Progress
from gridsettle.schemas.table import Table

WRITERS = {Format.TABLE: write_aligned, Format.CSV: write_csv, Format.JSON: write_json}
LOG_EVERY_SECONDS = 5


def tell(text: str) -> None:
    # A name in a message must not steer the terminal.
    print(re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "?", text), file=sys.stderr)


def print_table(table: Table, form: Format) -> None:
    WRITERS[form](table, sys.stdout)


def finding_line(file: str, finding: Finding, language: Language = Language.EN) -> str:
    place = f"{file}:{finding.line}" if finding.line else file
    return f"{place}: {finding.severity} [{finding.code}] {finding.message(language)}"


@contextmanager
def showing_progress() -> Iterator[Progress]:
    """Bars on a terminal; in a log, a line now and then."""
    if not sys.stderr.isatty():
        yield _ProgressLines()
        return
    from rich import console, progress

    tasks: dict[str, progress.TaskID] = {}
    terminal = console.Console(stderr=True)
    with progress.Progress(console=terminal, transient=True, redirect_stdout=False) as bars:

        def show(work: str, done: int, total: int | None) -> None:
            if work not in tasks:
                for task in tasks.values():
                    bars.update(task, visible=False)
                tasks[work] = bars.add_task(work)
            bars.update(tasks[work], completed=done, total=total, visible=True)

        yield show


class _ProgressLines:
    def __init__(self) -> None:
        self._told_at = time.monotonic()

    def __call__(self, work: str, done: int, total: int | None) -> None:
        if time.monotonic() - self._told_at >= LOG_EVERY_SECONDS:
            self._told_at = time.monotonic()
            tell(f"{work}: {done} of {total}" if total else f"{work}: {done}" if done else work)


def tell_all(texts: Iterable[object]) -> None:
    """Print each note on a line of standard error."""
    for text in texts:
        tell(str(text))
