"""Clears one case of the regional spot market, with no home."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.progress import Progress, no_progress

if TYPE_CHECKING:
    from decimal import Decimal

    from gridsettle.schemas.clearing.case import Case
    from gridsettle.schemas.clearing.outcome import Clearing, Status
    from gridsettle.schemas.settings import WorkerSettings
    from gridsettle.schemas.table import Table


class ArgumentError(GridsettleError):
    """An argument of `clear` cannot be used."""

    def __init__(self, argument: str, cause: str) -> None:
        super().__init__(argument, cause)
        self.argument, self.cause = argument, cause

    def __str__(self) -> str:
        return f"{self.argument}: {self.cause}"


@dataclass(frozen=True)
class ClearedCase:
    """A case with its clearing, and the folder that holds the result files, if one was named."""

    case: Case = field(repr=False)
    clearing: Clearing = field(repr=False)
    out: Path | None

    @property
    def status(self) -> Status:
        """Say whether the result is optimal, was stopped by the time limit, or is short."""
        return self.clearing.status

    @property
    def total_cost(self) -> Decimal:
        """Return the cost of production, without penalties."""
        return self.clearing.total_cost

    @property
    def warnings(self) -> list[str]:
        """Return the warnings about the case, and then those about its result."""
        from gridsettle.reports.clearing.page import caveats

        return [*self.case.warnings, *caveats(self.clearing)]

    def table(self, name: str) -> Table:
        """Return the table of a result file, such as `prices` for `prices.csv`."""
        from gridsettle.reports.clearing.files import TABLES

        if f"{name}.csv" not in TABLES:
            known = ", ".join(file.removesuffix(".csv") for file in TABLES)
            raise GridsettleError(f"A clearing has no table {name!r}. It has {known}.")
        return TABLES[f"{name}.csv"](self.case, self.clearing)


def clear(
    case: str | Path,
    out: str | Path | None = None,
    *,
    day: date | str | None = None,
    gap: float = 0.01,
    time_limit_s: float | None = None,
    dc_model: str = "matpower",
    decentralised: Collection[str] = (),
    joint: bool = False,
    state: str | Path | None = None,
    scheduler: str | None = None,
    home: str | Path | None = None,
    security: str = "none",
    emergency_factor: float = 1,
    rounds: int = 3,
    enforce_lost_load: bool = False,
    progress: Progress = no_progress,
    warn: Callable[[Sequence[str]], None] | None = None,
    language: str = "en",
) -> ClearedCase:
    r"""Clear a day of the regional spot market, and write its result files into `out`, if given.

    The arguments are the options of `gridsettle clear`. `warn` is given the warnings about the case
    before the solves begin. A case that cannot be served is no error: its status is `short`.
    A large case starts worker processes, so call this under `if __name__ == "__main__":`.

    >>> import tempfile
    >>> tables = {
    ...     "case.csv": "periods,period_minutes\n1,60",
    ...     "buses.csv": "bus_id,province_id,load_mw\ncity,north,80",
    ...     "units.csv": "unit_id,bus_id,kind,max_mw,price\ncoal,city,thermal,100,20",
    ... }
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     for name, text in tables.items():
    ...         _ = Path(folder, name).write_text(text)
    ...     result = clear(folder)
    >>> print(result.status, result.total_cost)
    optimal 1600.00
    >>> result.table("prices").records()[0]["price"]
    Decimal('20.0000')
    """
    from gridsettle.models.clearing import two_level
    from gridsettle.parsers.clearing import read_case
    from gridsettle.reports.clearing import result_files
    from gridsettle.schemas.clearing.case import Security
    from gridsettle.services.market.solver_pool import province_pool

    source, folder = Path(case), None if out is None else Path(out)
    state_file = None if state is None else Path(state)
    day = _day(day)
    if not 0 <= gap < 1:
        raise ArgumentError("gap", f"{gap} is not a share from 0 to under 1. For 1%, write 0.01.")
    if time_limit_s is not None and not 0 < time_limit_s < math.inf:
        raise ArgumentError("time_limit_s", f"{time_limit_s} is not a number of seconds above 0.")
    if security not in list(Security):
        raise ArgumentError("security", f"{security!r} is neither {' nor '.join(Security)}.")
    if not 0 < emergency_factor < math.inf:
        raise ArgumentError("emergency_factor", f"{emergency_factor} is not a number above 0.")
    if language not in ("en", "ru"):
        raise ArgumentError("language", f"{language!r} is neither en nor ru.")
    if rounds < 0:
        raise ArgumentError("rounds", f"{rounds} is not 0 or more.")
    # A case has a state.csv of its own, which a result must not replace.
    if folder and (folder.resolve() == source.resolve() or (folder / "units.csv").exists()):
        raise ArgumentError("out", "It holds a case. Name another folder.")
    settings = _worker_settings(scheduler, home)

    with _replacing_results(folder, keep=state_file) if folder else nullcontext():
        areas = [decentralised] if isinstance(decentralised, str) else decentralised
        read = read_case(source, day, dc_model=dc_model, decentralised=areas, state=state_file)
        read = replace(read, security=Security(security), emergency_factor=emergency_factor)
        if warn:
            warn(read.warnings)
        with province_pool(read, settings) as (executor, workers):
            clearing = two_level.clear(
                read,
                gap=gap,
                time_limit_s=time_limit_s,
                joint=joint,
                executor=executor,
                workers=workers,
                progress=progress,
                rounds=rounds,
                enforce_lost_load=enforce_lost_load,
            )
        if folder:
            _write(folder, result_files(read, clearing, language))
    return ClearedCase(read, clearing, folder)


def _day(day: date | str | None) -> date | None:
    try:
        return date.fromisoformat(day) if isinstance(day, str) else day
    except ValueError:
        raise ArgumentError("day", f"{day!r} is not a day. Write it like 2020-07-15.") from None


def _worker_settings(scheduler: str | None, home: str | Path | None) -> WorkerSettings:
    from gridsettle.executors import worker_settings_in
    from gridsettle.schemas.settings import scheduler_address
    from gridsettle.store.home import Home

    settings = worker_settings_in(Home.at(Path(home)).root if home else Path())
    if scheduler is None:
        return settings
    try:
        return settings.model_copy(update={"scheduler": scheduler_address(scheduler)})
    except ValueError as error:
        raise ArgumentError("scheduler", f"{scheduler!r}: {error}.") from None


@contextmanager
def _replacing_results(out: Path, keep: Path | None) -> Iterator[None]:
    """Remove the old results first, so that not even a killed run leaves them as its own."""
    from gridsettle.reports.clearing import RESULT_NAMES, failure_files

    def remove() -> None:
        for path in (out / name for name in reversed(RESULT_NAMES)):
            if not (keep and path.resolve() == keep.resolve()):
                path.unlink(missing_ok=True)

    with _naming_disk_faults(out):
        remove()
        # A folder that cannot be made should not cost a solve.
        out.mkdir(parents=True, exist_ok=True)
    try:
        yield
    except BaseException as error:
        remove()
        if isinstance(error, GridsettleError):
            _write(out, failure_files(str(error)))
        raise


def _write(out: Path, files: Mapping[str, bytes]) -> None:
    from gridsettle.store.files import write_atomically

    with _naming_disk_faults(out):
        for name, content in files.items():
            write_atomically(out / name, content)


@contextmanager
def _naming_disk_faults(out: Path) -> Iterator[None]:
    from gridsettle.store.storage_faults import mend_for

    try:
        yield
    except OSError as error:
        cause = error.strerror or str(error)
        mend = mend_for(cause) or "Mend that, or name another folder."
        raise GridsettleError(f"{error.filename or out}: {cause}. {mend}") from error
