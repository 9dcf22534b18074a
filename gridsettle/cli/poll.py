"""The command that polls meters."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import Annotated

import typer

from gridsettle.cli.calling import opened
from gridsettle.cli.options import Format, FormatOption, HomeOption, day_option
from gridsettle.cli.output import print_table, tell


def poll(
    once: Annotated[bool, typer.Option("--once", help="End after each modem's session.")] = False,
    modem: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Only this modem; may be repeated.")
    ] = None,
    listen: Annotated[
        str | None,
        typer.Option(metavar="HOST:PORT", help="Where modems dial in; by default on loopback."),
    ] = None,
    since: Annotated[date | None, day_option(help="Read profiles again from this day.")] = None,
    wait: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="How long a modem has to dial in.")
    ] = None,
    form: FormatOption = Format.TABLE,
    home: HomeOption = None,
) -> None:
    """Read meters through their modems, feed load control, and write each day's 80020 message.

    It runs until Ctrl-C. With --once, the exit is 1 if a meter could not be read.
    """
    with opened(home, with_progress=False) as polled, _stopped_by_signals() as stop:
        done = polled.poll(
            once=once, modems=modem, listen=listen, since=since, wait_s=wait, stop=stop
        )
    print_table(done.meters, form)
    if once and done.unread:
        tell(
            f"Not read: {len(done.unread)} of {len(done.meters.rows)}. See `gridsettle show polls`."
        )
    raise typer.Exit(int(once and bool(done.unread or stop.is_set())))


@contextmanager
def _stopped_by_signals() -> Iterator[threading.Event]:
    """Let Ctrl-C or SIGTERM end polling in good order. A second one acts as usual."""
    stop = threading.Event()

    def restore() -> None:
        for number, handler in earlier.items():
            signal.signal(number, handler)

    def on_signal(*_: object) -> None:
        stop.set()
        restore()

    earlier = {each: signal.signal(each, on_signal) for each in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield stop
    finally:
        restore()
