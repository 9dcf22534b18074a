"""Makes a synthetic home, from its inputs to its results."""

from collections.abc import Mapping, Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass
from io import StringIO
from pathlib import Path
from typing import TYPE_CHECKING

from gridsettle.api.failures import explaining_failures
from gridsettle.api.home import Home
from gridsettle.api.values import PathLike
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.progress import Progress, no_progress
from gridsettle.store.home import Home as HomeFolder

if TYPE_CHECKING:
    from gridsettle.demo.parts import DemoPart

MARKER = "SYNTHETIC.txt"


@dataclass(frozen=True)
class Demo:
    """The demo's home, its results as text, and commands that are worth trying in it."""

    home: Home
    summary: str
    commands: Sequence[str]
    outcomes: Mapping[str, str]  # a line for each service, by its title


@explaining_failures()
def make_demo(
    folder: PathLike = "gridsettle-demo", *, seed: int = 2019, progress: Progress = no_progress
) -> Demo:
    """Make a home with synthetic data, settle its month, and write the acts and reports."""
    notice = f"All firms, meters and figures here are synthetic, generated from seed {seed}.\n"
    _check_is_free(Path(folder), notice)
    from gridsettle.demo.parts import (
        auction,
        balancing_group,
        demand_response,
        load_control,
        polling,
        spot_market,
    )

    services = (demand_response, spot_market, balancing_group, auction, load_control, polling)
    parts = [service.part(seed) for service in services]
    home = _settled_home(Path(folder), notice, parts, progress)
    outcomes = {}
    with redirect_stdout(StringIO()) as summary:
        for part in parts:
            print(f"{part.title}\n{'=' * len(part.title)}")
            outcomes[part.title] = part.show(home) or ""
            print()
    commands = [*(command for part in parts for command in part.commands), "serve"]
    return Demo(Home(folder), summary.getvalue() + notice, commands, outcomes)


def _settled_home(
    folder: Path, notice: str, parts: Sequence["DemoPart"], progress: Progress
) -> HomeFolder:
    from gridsettle.parsers.paths import InputFile
    from gridsettle.schemas.market_time import month_end
    from gridsettle.services.intake import archiving

    files = {name: content for part in parts for name, content in part.home_files.items()}
    home = HomeFolder.create(folder, {MARKER: notice.encode()} | files)
    arrivals, entries = [arrival for part in parts for arrival in part.arrivals], []
    for done, arrival in enumerate(arrivals, 1):
        file = InputFile(arrival.name, arrival.name, arrival.content)
        entries.append(archiving.archive_file(home, file, arrival.received_at, "log"))
        progress("Archiving files", done, len(arrivals))
    archiving.record(home, entries)
    for part in parts:
        part.before_run(home)
    months = [month for part in parts for month in part.months]
    Home(folder, progress=progress).run(first=min(months), last=month_end(max(months)))
    return home


def _check_is_free(folder: Path, notice: str) -> None:
    """Let the same demo be made again, but keep synthetic data out of any other folder."""
    marker = folder / MARKER
    is_same_demo = marker.is_file() and marker.read_text(encoding="utf-8") == notice
    if folder.exists() and any(folder.iterdir()) and not is_same_demo:
        raise GridsettleError(f"{folder} is not empty. Name a new folder: gridsettle demo DIR")
