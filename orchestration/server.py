"""Starts Dagster's webserver and daemon on a home."""

import logging
import os
import signal
import socket
import warnings

from filelock import FileLock, Timeout

from gridsettle.orchestration.instance import open_instance
from gridsettle.orchestration.owed_runs import fail_abandoned_runs
from gridsettle.schemas.errors import GridsettleError
from gridsettle.store.home import Home
from gridsettle.store.warehouse import locked

# Dagster's UI has no login, so it is never offered to the network.
LOOPBACK = "127.0.0.1"
SERVER_PID = "GRIDSETTLE_SERVER_PID"


def show_warnings_if_served() -> None:
    """In a process that the server has started, print our warnings on the server's terminal."""
    if os.environ.get(SERVER_PID, str(os.getpid())) != str(os.getpid()):
        handler = logging.StreamHandler()
        handler.setLevel(logging.WARNING)
        logging.getLogger("gridsettle").addHandler(handler)


def check_port(port: int) -> None:
    try:
        socket.create_server((LOOPBACK, port)).close()
    except OSError as error:
        raise GridsettleError(
            f"Port {port}: {error.strerror}. Choose another with --port."
        ) from None


def serve(home: Home, port: int) -> None:
    """Until Ctrl-C or SIGTERM."""
    from dagster._cli.dev import dev_command

    only_server = FileLock(home.root / ".serve.lock", blocking=False)
    try:
        only_server.acquire()
    except Timeout:
        raise GridsettleError(f"{home.root} is served already, by another process.") from None
    with locked(home), open_instance(home) as instance:
        fail_abandoned_runs(instance)
    os.environ["GRIDSETTLE_HOME"] = str(home.root)
    os.environ[SERVER_PID] = str(os.getpid())
    os.chdir(home.dagster)
    # Dagster stops its own processes only on Ctrl-C, and a supervisor sends SIGTERM.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # It advises `dg dev`, which needs a project folder of Dagster's own layout.
    warnings.filterwarnings("ignore", message=".*is superseded")
    arguments = [
        *("--module-name", "gridsettle.orchestration.definitions"),
        *("--host", LOOPBACK, "--port", str(port), "--log-level", "warning"),
    ]
    dev_command.main(arguments, standalone_mode=False)
