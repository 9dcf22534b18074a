"""Binds Django, which has one configuration in a process, to one home."""

import logging
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from gridsettle.api import hosting
from gridsettle.api.viewing import Reader, View
from gridsettle.portal import settings
from gridsettle.portal.jobs import Jobs, Workers, worker_process
from gridsettle.schemas.clock import Clock, system_clock
from gridsettle.schemas.errors import GridsettleError

log = logging.getLogger(__name__)


class Site:
    """The home that is served, with its reader and its jobs."""

    def __init__(self, folder: Path, clock: Clock, workers: Workers) -> None:
        self.folder, self.clock = folder, clock
        self.reader, self.jobs = Reader(folder, clock), Jobs(folder, clock, workers)
        # Why the latest inputs could not be loaded. It may name anybody.
        self.trouble: str | None = None
        self.threads = ThreadPoolExecutor(2, "portal")
        self._loading: Future[None] | None = None
        self._lock = threading.Lock()

    def view(self, aggregator_id: str | None) -> View:
        """Return what is published now. If the home has moved on, that is loaded meanwhile."""
        view = self.reader.view(aggregator_id)
        if view.is_behind:
            self.catch_up()
        return view

    def catch_up(self) -> Future[None]:
        """Have new inputs loaded in the background, unless that is being done."""
        with self._lock:
            if self._loading is None or self._loading.done():
                self._loading = self.threads.submit(self._load)
            return self._loading

    def close(self) -> None:
        """Let running work end, and drop what waits."""
        self.jobs.close()
        self.threads.shutdown(cancel_futures=True)

    def _load(self) -> None:
        try:
            self.reader.catch_up()
            self.trouble = None
        except GridsettleError as error:
            self.trouble = str(error)
        except Exception:
            log.exception("New inputs could not be loaded.")


_OPEN: list[Site] = []


def current() -> Site:
    """Return the site that this process serves."""
    return _OPEN[0]


def open_site(folder: Path, clock: Clock = system_clock, workers: Workers = worker_process) -> Site:
    """Make this home the one that the process serves."""
    configure(folder)
    while _OPEN:
        _OPEN.pop().close()
    _OPEN.append(Site(folder.resolve(), clock, workers))
    return current()


def configure(folder: Path) -> None:
    """Point Django at a home's accounts, and bring their tables up to date."""
    import django
    from django.conf import settings as configured
    from django.db import connection

    accounts = hosting.accounts_file(folder)
    of_home = settings.of_home(accounts, hosting.portal_settings(folder).url)
    if configured.configured:
        connection.close()
        connection.settings_dict["NAME"] = accounts
        for name, value in of_home.items():
            setattr(configured, name, value)
    else:
        databases = {"default": settings.database(accounts)}
        configured.configure(**settings.FIXED, **of_home, DATABASES=databases)
        django.setup()
    _migrate(accounts)


def _migrate(accounts: Path) -> None:
    from django.db import connection
    from django.db.migrations.executor import MigrationExecutor
    from filelock import FileLock

    with FileLock(accounts.with_suffix(".lock")):
        executor = MigrationExecutor(connection)
        latest = executor.loader.graph.leaf_nodes()
        if executor.migration_plan(latest):
            executor.migrate(latest)
