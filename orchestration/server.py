"""Starts Dagster's webserver and daemon on a home."""

import os
import socket
import sys
from typing import NoReturn

from gridsettle.orchestration.instance import instance_folder
from gridsettle.schemas.errors import GridsettleError
from gridsettle.store.home import Home

# Dagster's UI has no login, so it is never offered to the network.
LOOPBACK = "127.0.0.1"


def check_port(port: int) -> None:
    try:
        socket.create_server((LOOPBACK, port)).close()
    except OSError as error:
        raise GridsettleError(
            f"Port {port}: {error.strerror}. Choose another with --port."
        ) from None


def become_server(home: Home, port: int) -> NoReturn:
    """Replaces this process, so that a supervisor's signals reach Dagster itself."""
    folder = instance_folder(home)
    environment = os.environ | {"DAGSTER_HOME": str(folder), "GRIDSETTLE_HOME": str(home.root)}
    command = [
        *(sys.executable, "-m", "dagster", "dev"),
        *("--module-name", "gridsettle.orchestration.definitions"),
        *("--host", LOOPBACK, "--port", str(port), "--log-level", "warning"),
    ]
    os.chdir(folder)
    os.execve(sys.executable, command, environment)
