"""The synthetic pilot, from its messages to its results."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridsettle.cli.options import Format
from gridsettle.schemas.errors import GridsettleError

if TYPE_CHECKING:
    from datetime import date

    from gridsettle.store.home import Home

MARKER = "SYNTHETIC.txt"


def demo(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path("gridsettle-demo"),
    seed: Annotated[int, typer.Option(help="The same seed gives the same pilot.")] = 2019,
) -> None:
    """Make a home with a synthetic pilot, settle its month, and write the report."""
    from gridsettle.cli.output import showing_progress, tell
    from gridsettle.cli.report import write_report
    from gridsettle.cli.results import run_days
    from gridsettle.demo.pilot import generate_pilot
    from gridsettle.parsers.paths import InputFile
    from gridsettle.parsers.registry import write_registry
    from gridsettle.schemas.market_time import month_end
    from gridsettle.store import intake
    from gridsettle.store.home import Home

    notice = f"All firms, meters and figures here are synthetic, generated from seed {seed}.\n"
    _check_is_free(folder, notice)
    tell(f"Generating a synthetic pilot in {folder}")
    pilot = generate_pilot(seed)
    home = Home.create(folder, {MARKER: notice.encode()} | write_registry(pilot.registry))
    with showing_progress() as progress:
        arrivals = []
        for done, message in enumerate(pilot.messages, 1):
            file = InputFile(message.name, message.name, message.content)
            arrivals.append(intake.archive_file(home, file, message.received_at, "log"))
            progress("Archiving files", done, len(pilot.messages))
        intake.record(home, arrivals)
    run_days(home, pilot.month, month_end(pilot.month))
    _print_results(home, pilot.month)
    report, results = write_report(home, pilot.month)
    codes = [flag.code.value for flag in results.flags]
    print(f"Flags for an auditor: {len(codes)} ({_tally(codes)})")
    print(f"The month's report: {report}")
    print(f"\n{notice}Look further with:")
    for command in (f"show events --month {pilot.month:%Y-%m}", "show flags", "serve"):
        print(f"  gridsettle --home {folder} {command}")


def _check_is_free(folder: Path, notice: str) -> None:
    """The same demo may be run again, but synthetic data never enters any other folder."""
    marker = folder / MARKER
    is_same_demo = marker.is_file() and marker.read_text(encoding="utf-8") == notice
    if folder.exists() and any(folder.iterdir()) and not is_same_demo:
        raise GridsettleError(f"{folder} is not empty. Name a new folder: gridsettle demo DIR")


def _print_results(home: "Home", month: "date") -> None:
    from gridsettle.cli.output import print_table
    from gridsettle.store.results import result_table
    from gridsettle.store.warehouse import open_warehouse

    with open_warehouse(home) as warehouse:
        settlement = result_table(warehouse, "settlement", month)
        messages, eligibility, readiness, events = (
            result_table(warehouse, name).records()
            for name in ("messages", "eligibility", "readiness", "events")
        )
    print_table(settlement, Format.TABLE)
    print(f"\nMessages: {_tally([row['status'] for row in messages])}")
    print(f"Baseline devices: {_tally([row['verdict'] for row in eligibility])}")
    for day in sorted({row["day"] for row in events}):
        ready = [row["ready"] for row in readiness if row["day"] == day]
        reduced = sum(row["met"] for row in events if row["day"] == day)
        print(f"Event of {day}: {len(ready)} objects, {sum(ready)} ready, {reduced} reduced")
    total = sum(row["cost"] for row in settlement.records())
    print(f"Cost of the service for {month:%Y-%m}: {total:,} roubles without VAT")


def _tally(words: list[str]) -> str:
    return ", ".join(f"{count} {word}" for word, count in sorted(Counter(words).items()))
