"""Ends a command promptly and quietly on Ctrl-C, whatever library is at work.

A solver does not return to Python for minutes, and dbt and Dagster catch the interrupt and print
it. So a thread hears of the signal too, and ends the process. A home survives that at any moment.
"""

import os
import signal
import socket
import sys
import threading
import time
from contextlib import suppress
from typing import NoReturn

EXIT_CODE = 130
TIME_TO_TIDY_SECONDS = 1.0
SHOW_CURSOR = b"\x1b[?25h"

_heard, _is_left_alone = threading.Event(), threading.Event()


def watch() -> None:
    """Start listening for Ctrl-C, unless whoever started the command has it ignored."""
    if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        return
    # Python's own helper process would warn of the semaphore that dbt has had no time to free.
    sys.warnoptions.append("ignore:resource_tracker")
    ours, theirs = socket.socketpair()
    theirs.setblocking(False)
    signal.set_wakeup_fd(theirs.detach())
    signal.signal(signal.SIGINT, _interrupt)
    with suppress(RuntimeError):  # with no memory for a thread, the handler alone must do
        threading.Thread(target=_listen, args=(ours,), daemon=True).start()


def leave_to_the_command() -> None:
    """Let a server take the time that it needs to stop its own processes."""
    _is_left_alone.set()


def end_if_interrupted() -> None:
    """Exit with 130 if Ctrl-C was pressed, whatever a library has turned it into."""
    if _heard.is_set():
        _end()


def _interrupt(*_: object) -> None:
    _fall_silent()
    raise KeyboardInterrupt


def _listen(signals: socket.socket) -> None:
    while numbers := signals.recv(64):
        if signal.SIGINT in numbers and not _is_left_alone.is_set():
            _fall_silent()
            time.sleep(TIME_TO_TIDY_SECONDS)
            _end()


def _fall_silent() -> None:
    _heard.set()
    with suppress(OSError):
        if os.isatty(2):
            os.write(2, SHOW_CURSOR + b"\n")  # a progress bar hides it
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)


def _end() -> NoReturn:
    os._exit(EXIT_CODE)
