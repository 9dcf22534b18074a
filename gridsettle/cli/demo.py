"""A synthetic home, from its inputs to its results."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridsettle.schemas.errors import GridsettleError

if TYPE_CHECKING:
    from gridsettle.cli.demo_parts import DemoPart
    from gridsettle.store.home import Home

MARKER = "SYNTHETIC.txt"


def demo(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path("gridsettle-demo"),
    seed: Annotated[int, typer.Option(help="The same seed gives the same data.")] = 2019,
) -> None:
    """Make a home with synthetic data, settle its month, and write the acts and reports."""
    from gridsettle.cli.output import tell

    notice = f"All firms, meters and figures here are synthetic, generated from seed {seed}.\n"
    _check_is_free(folder, notice)
    tell(f"Generating synthetic data in {folder}")
    from gridsettle.cli.demo_parts import (
        auction,
        balancing_group,
        demand_response,
        load_control,
        spot_market,
    )

    parts = [
        service.part(seed)
        for service in (demand_response, spot_market, balancing_group, auction, load_control)
    ]
    home = _settled_home(folder, notice, parts)
    for part in parts:
        print(f"{part.title}\n{'=' * len(part.title)}")
        part.show(home)
        print()
    print(f"{notice}Look further with:")
    for command in (*(command for part in parts for command in part.commands), "serve"):
        print(f"  gridsettle --home {folder} {command}")


def _settled_home(folder: Path, notice: str, parts: Sequence["DemoPart"]) -> "Home":
    from gridsettle.cli.output import showing_progress
    from gridsettle.cli.results import run_days
    from gridsettle.parsers.paths import InputFile
    from gridsettle.schemas.market_time import month_end
    from gridsettle.services.intake import archiving
    from gridsettle.store.home import Home

    files = {name: content for part in parts for name, content in part.home_files.items()}
    home = Home.create(folder, {MARKER: notice.encode()} | files)
    arrivals = [arrival for part in parts for arrival in part.arrivals]
    with showing_progress() as progress:
        entries = []
        for done, arrival in enumerate(arrivals, 1):
            file = InputFile(arrival.name, arrival.name, arrival.content)
            entries.append(archiving.archive_file(home, file, arrival.received_at, "log"))
            progress("Archiving files", done, len(arrivals))
        archiving.record(home, entries)
    for part in parts:
        part.before_run(home)
    months = [month for part in parts for month in part.months]
    run_days(home, min(months), month_end(max(months)))
    return home


def _check_is_free(folder: Path, notice: str) -> None:
    """The same demo may be run again, but synthetic data never enters any other folder."""
    marker = folder / MARKER
    is_same_demo = marker.is_file() and marker.read_text(encoding="utf-8") == notice
    if folder.exists() and any(folder.iterdir()) and not is_same_demo:
        raise GridsettleError(f"{folder} is not empty. Name a new folder: gridsettle demo DIR")
