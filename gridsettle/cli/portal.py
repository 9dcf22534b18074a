"""Serves the portal, alone or beside the daily cycle."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from gridsettle.cli.options import HomeOption
from gridsettle.cli.output import tell


def portal(
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port to listen on.")] = 8000,
    host: Annotated[
        str, typer.Option(help="Beyond loopback, it needs url under [portal] in the settings.")
    ] = "127.0.0.1",
    home: HomeOption = None,
) -> None:
    """Serve the portal for operators, aggregators and auditors, until Ctrl-C."""
    from gridsettle.portal.server import serve

    serve(home or Path(), host, port, tell)


@contextmanager
def portal_beside(folder: Path, port: int) -> Iterator[None]:
    """Keep the portal running in a process of its own, if the home has a user."""
    from gridsettle.api.hosting import has_users

    if not has_users(folder):
        yield
        return
    command = [sys.executable, "-m", "gridsettle", "portal", f"--port={port}", f"--home={folder}"]
    with subprocess.Popen(command) as process:
        try:
            yield
        finally:
            process.terminate()
