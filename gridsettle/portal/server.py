"""Serves the portal with waitress, which notes when the last byte of each request came."""

import ipaddress
import logging
import signal
import socket
from collections.abc import Callable
from importlib.resources import files
from pathlib import Path
from typing import Any

from django.core.handlers.wsgi import WSGIHandler
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.server import create_server
from waitress.task import WSGITask
from whitenoise import WhiteNoise

from gridsettle.api import hosting
from gridsettle.api.viewing import MAX_UPLOAD_BYTES
from gridsettle.portal import site
from gridsettle.portal.middleware import RECEIVED_AT
from gridsettle.schemas.errors import GridsettleError

THREADS = 16
# The look and the charts are the reports' own.
SHARED_FILES = {
    "style.css": ("gridsettle.reports.html", "templates/style.css"),
    "month.css": ("gridsettle.reports.html", "templates/month.css"),
    "charts.js": ("gridsettle.reports.html", "templates/charts.js"),
    "plotly.js": ("plotly", "package_data/plotly.min.js"),
}


class _Parser(HTTPRequestParser):
    def received(self, data: bytes) -> int:
        # Here, and not in a view: a request can wait for a free thread after it has arrived.
        self.received_at = site.current().clock()
        return int(super().received(data))


class _Task(WSGITask):
    def get_environment(self) -> dict[str, Any]:
        environ: dict[str, Any] = super().get_environment()
        environ[RECEIVED_AT] = self.request.received_at
        return environ


class _Channel(HTTPChannel):
    parser_class, task_class = _Parser, _Task


def application() -> Any:
    """Return the open site with its static files, as a WSGI application."""
    served = WhiteNoise(WSGIHandler(), str(files(__package__) / "static"), "static/", max_age=3600)
    for name, (package, path) in SHARED_FILES.items():
        served.add_file_to_dictionary(f"/static/{name}", str(files(package) / path))
    return served


def listen(host: str, port: int, url: str, threads: int = THREADS) -> Any:
    """Return a server for the open site. With a `url`, a proxy has ended TLS before it."""
    if not url and not _is_loopback(host):
        raise GridsettleError(
            f"To serve {host}, put a proxy with TLS before the portal, and set its https address "
            "as url under [portal] in gridsettle.toml."
        )
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listening = socket.create_server((host, port), family=family)
    except OSError as error:
        raise GridsettleError(f"{host}, port {port}: {error.strerror}. Choose another.") from None
    server = create_server(
        application(),
        sockets=[listening],
        threads=threads,
        url_scheme="https" if url else "http",
        # Up to here a file that is too large still gets its page, with the form as it was typed.
        max_request_body_size=4 * MAX_UPLOAD_BYTES,
        connection_limit=500,
        ident="gridsettle",
    )
    server.channel_class = _Channel
    return server


def serve(folder: Path, host: str, port: int, tell: Callable[[str], None]) -> None:
    """Serve a home until Ctrl-C or SIGTERM."""
    url = hosting.portal_settings(folder).url
    if not hosting.has_users(folder):
        tell("Nobody can sign in yet. Add a user: gridsettle user add NAME --role operator")
    opened = site.open_site(folder)
    server = listen(host, port, url)
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    logging.getLogger("django.request").setLevel(logging.ERROR)
    logging.getLogger("django").addHandler(logging.StreamHandler())
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    local = f"http://{f'[{host}]' if ':' in host else host}:{port}"
    try:
        opened.threads.submit(lambda: opened.view(None).stale_months(None))
        tell(f"The portal of {opened.folder} is at {url or local}; Ctrl-C stops it.")
        server.run()
    finally:
        opened.close()


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
