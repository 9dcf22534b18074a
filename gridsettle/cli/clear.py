"""Clears one case of the regional spot market into a folder."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridsettle.cli.options import Format, FormatOption, HomeOption, day_option, open_home
from gridsettle.schemas.errors import GridsettleError

if TYPE_CHECKING:
    from gridsettle.schemas.clearing.case import Case
    from gridsettle.schemas.clearing.outcome import Clearing
    from gridsettle.schemas.settings import WorkerSettings

MOST_WARNINGS = 10


class DcModel(StrEnum):
    MATPOWER = "matpower"
    SERIES = "series"


def _gap(text: str) -> float:
    if not 0 <= (gap := _number(text)) < 1:
        raise typer.BadParameter(f"{text!r} is not a share from 0 to under 1. For 1%, write 0.01.")
    return gap


def _seconds(text: str) -> float:
    if not 0 < (seconds := _number(text)) < float("inf"):
        raise typer.BadParameter(f"{text!r} is not a number of seconds above 0.")
    return seconds


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return float("nan")


def clear(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="CASE",
            help="A case's tables, RTS-GMLC's folder, or a pglib-uc or MATPOWER file.",
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", file_okay=False, help="For the results.")],
    day: Annotated[date | None, day_option(help="The day to clear; RTS-GMLC needs it.")] = None,
    gap: Annotated[
        float,
        typer.Option(parser=_gap, metavar="G", help="The relative gap to prove in each solve."),
    ] = 0.01,
    time_limit: Annotated[
        float | None, typer.Option(parser=_seconds, metavar="S", help="Seconds, over all solves.")
    ] = None,
    dc_model: Annotated[
        DcModel, typer.Option(help="How a branch's impedance gives its susceptance.")
    ] = DcModel.MATPOWER,
    decentralised: Annotated[
        list[str] | None, typer.Option(metavar="AREA", help="Decentralise it. May be repeated.")
    ] = None,
    joint: Annotated[
        bool, typer.Option("--joint", help="Also compare with one joint commitment.")
    ] = False,
    state: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Start from the day before's end state.")
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(
            metavar="ADDRESS",
            help="Pre-clear on this Dask cluster; by default a home's, and '' for none.",
        ),
    ] = None,
    form: FormatOption = Format.TABLE,
    home: HomeOption = None,
) -> None:
    """Clear a day of the regional spot market, and print the comparison. Needs no home.

    Exit 1 if something is short.
    """
    from gridsettle.cli.output import print_table, tell
    from gridsettle.parsers.clearing import read_case
    from gridsettle.reports.clearing import result_files
    from gridsettle.reports.clearing.tables import comparison_table

    # A case has a state.csv of its own, which a result must not replace.
    if out.resolve() == source.resolve() or (out / "units.csv").exists():
        raise typer.BadParameter("It holds a case. Name another folder.", param_hint="--out")
    workers = _worker_settings(scheduler, home)
    with _replacing_results(out, keep=state):
        case = read_case(
            source, day, dc_model=dc_model.value, decentralised=decentralised or (), state=state
        )
        for warning in case.warnings[:MOST_WARNINGS]:
            tell(f"warning: {warning}")
        if unshown := len(case.warnings[MOST_WARNINGS:]):
            tell(f"warning: and {unshown} more about the case, in summary.json")
        clearing = _clear(case, gap, time_limit, joint, workers)
        _write(out, result_files(case, clearing))
    print_table(comparison_table(clearing), form)
    _tell_outcome(clearing, out)
    raise typer.Exit(1 if clearing.shortages else 0)


def _worker_settings(scheduler: str | None, home: Path | None) -> "WorkerSettings":
    from gridsettle.schemas.settings import scheduler_address
    from gridsettle.store.executors import worker_settings_in

    settings = worker_settings_in(open_home(home).root if home else Path())
    if scheduler is None:
        return settings
    try:
        return settings.model_copy(update={"scheduler": scheduler_address(scheduler)})
    except ValueError as error:
        raise typer.BadParameter(f"{scheduler!r}: {error}.", param_hint="--scheduler") from None


def _clear(
    case: "Case", gap: float, time_limit_s: float | None, joint: bool, settings: "WorkerSettings"
) -> "Clearing":
    from gridsettle.cli.output import showing_progress
    from gridsettle.models.clearing import two_level
    from gridsettle.orchestration.solver_pool import province_pool

    with province_pool(case, settings) as (executor, workers), showing_progress() as progress:
        return two_level.clear(
            case,
            gap=gap,
            time_limit_s=time_limit_s,
            joint=joint,
            executor=executor,
            workers=workers,
            progress=progress,
        )


@contextmanager
def _replacing_results(out: Path, keep: Path | None) -> Iterator[None]:
    """The old results go first, so that not even a killed run leaves them to pass for its own."""
    from gridsettle.reports.clearing import RESULT_NAMES, failure_files

    def remove() -> None:
        for path in (out / name for name in reversed(RESULT_NAMES)):
            if not (keep and path.resolve() == keep.resolve()):
                path.unlink(missing_ok=True)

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

    for name, content in files.items():
        write_atomically(out / name, content)


def _tell_outcome(clearing: "Clearing", out: Path) -> None:
    from gridsettle.cli.output import tell
    from gridsettle.reports.clearing.page import caveats
    from gridsettle.reports.clearing.shortages import shortage_lines

    proof = "" if clearing.gap is None else f", bound {clearing.bound}, gap {clearing.gap:.3%}"
    tell(f"Status {clearing.status}: total cost {clearing.total_cost}{proof}.")
    for line in (*caveats(clearing), *shortage_lines(clearing.shortages)):
        tell(line)
    tell(f"Report: {out / 'report.html'}")
