"""The one object that a user of a home holds."""

from pathlib import Path
from typing import NamedTuple, Self

from gridsettle.api.acts import ActMethods, Verification
from gridsettle.api.archive import ArchiveMethods
from gridsettle.api.bills import BillMethods
from gridsettle.api.decisions import DecisionMethods
from gridsettle.api.demand_response import DemandResponseMethods
from gridsettle.api.failures import explaining_failures
from gridsettle.api.groups import GroupMethods
from gridsettle.api.intake import IntakeMethods
from gridsettle.api.polling import PollingMethods
from gridsettle.api.results import ResultMethods
from gridsettle.api.values import PathLike
from gridsettle.schemas.clock import Clock, system_clock
from gridsettle.schemas.progress import Progress, Warn, log_warning, no_progress
from gridsettle.store.home import Home as HomeFolder


class Backup(NamedTuple):
    """How many archived files a backup added, and what it found damaged."""

    new_files: int
    faults: list[str]


class Rebuilt(NamedTuple):
    """The warehouse that was remade, and how much it holds."""

    warehouse: Path
    messages: int
    months: int


class Home(
    IntakeMethods,
    DecisionMethods,
    ResultMethods,
    DemandResponseMethods,
    ActMethods,
    GroupMethods,
    BillMethods,
    PollingMethods,
    ArchiveMethods,
):
    """A home: a folder with a registry, an archive of inputs, and the results made from them.

    `folder` is by default `GRIDSETTLE_HOME`, or else the current folder. `clock` returns the time
    by which deadlines are judged. `progress(work, done, total)` hears of long work, and
    `on_warning(text)` of doubts; by default those go to the `gridsettle` logger.

    >>> pilot = Home.create("pilot")
    >>> pilot.status()
    []
    >>> Home("pilot").table("settlement").empty
    True
    """

    @classmethod
    @explaining_failures()
    def create(
        cls,
        folder: PathLike,
        *,
        clock: Clock = system_clock,
        progress: Progress = no_progress,
        on_warning: Warn = log_warning,
    ) -> Self:
        """Make an empty home, and open it. Nothing that is already there is overwritten."""
        HomeFolder.create(Path(folder))
        return cls(folder, clock=clock, progress=progress, on_warning=on_warning)

    @explaining_failures()
    def backup(self, folder: PathLike) -> Backup:
        """Copy all that cannot be remade to a new folder or an earlier backup, also while in use.

        >>> home.backup("copy").faults
        []
        """
        from gridsettle.services.backup import back_up

        context = self._context
        return Backup(*back_up(context.home, Path(folder), context.progress, context.warn))

    @explaining_failures()
    def check(self) -> Verification:
        """Check a home or a backup for damage, and clear away what killed writes have left.

        >>> home.check().faults
        []
        """
        from gridsettle.services.checking import check_home

        return Verification(check_home(self._context.home, self._context.progress))

    @explaining_failures()
    def rebuild(self) -> Rebuilt:
        """Remake the warehouse from the archive, with every result and act."""
        from gridsettle.orchestration.runs import run_days
        from gridsettle.services.rebuilding import rebuild

        return Rebuilt(self._context.home.warehouse, *rebuild(self._context, run_days))

    @explaining_failures()
    def serve(self, port: int = 3000) -> None:
        """Run the Dagster UI, schedules and sensors on loopback, until Ctrl-C or SIGTERM.

        The registry's meters are polled meanwhile.
        """
        from gridsettle.orchestration import server
        from gridsettle.services.polling.running import polling_meanwhile

        self._context.announced_rules()
        server.check_port(port)
        address = f"http://{server.LOOPBACK}:{port}"
        self._context.warn(f"Serving {self.folder} at {address}; Ctrl-C stops it.")
        with polling_meanwhile(self._context):
            server.serve(self._context.home, port)
