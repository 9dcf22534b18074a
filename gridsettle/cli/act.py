"""Commands that close a month."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from gridsettle.api.acts import Verification, verify_bundle
from gridsettle.cli import audit, reconcile
from gridsettle.cli.calling import opened
from gridsettle.cli.options import (
    ByOption,
    Format,
    FormatOption,
    HomeOption,
    month_option,
)
from gridsettle.cli.output import print_table, tell
from gridsettle.schemas.verification import check_table

app = typer.Typer(no_args_is_help=True, help="Issue, check and hand over a month's acts.")


MonthOption = Annotated[date, month_option(help="The month of the service.")]
AggregatorOption = Annotated[
    str | None, typer.Option("--aggregator", metavar="ID", help="Only this aggregator's.")
]


@app.command()
def issue(
    month: MonthOption,
    aggregator: AggregatorOption = None,
    by: ByOption = None,
    form: FormatOption = Format.TABLE,
    home: HomeOption = None,
) -> None:
    """Freeze each aggregator's acts, or a correction if they would now read otherwise."""
    with opened(home) as closed:
        issued = closed.issue_acts(month, aggregator=aggregator, by=by)
    print_table(issued.table(), form)
    if not issued.has_new:
        tell("Nothing that the acts state has changed, so nothing new was issued.")


@app.command()
def draft(month: MonthOption, aggregator: AggregatorOption = None, home: HomeOption = None) -> None:
    """Write the acts as `act issue` would, marked as drafts. Nothing is frozen."""
    with opened(home) as drafted:
        folder, count = drafted.draft_acts(month, aggregator=aggregator)
    tell(f"Drafts in {folder}: {count}." if count else "The issued acts still stand: no drafts.")


@app.command()
def verify(
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="A bundle.")] = None,
    month: Annotated[date | None, month_option(help="Check this month's acts.")] = None,
    bundle: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Check a bundle; no home is needed.")
    ] = None,
    form: FormatOption = Format.TABLE,
    home: HomeOption = None,
    certificate: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The operator's, to check its signatures.")
    ] = None,
) -> None:
    """Recompute issued acts from the archive alone. Exit 1 if anything was altered or lost."""
    if file and bundle:
        raise typer.BadParameter("Name one bundle.")
    if path := file or bundle:
        verified = verify_bundle(path, month=month, certificate=certificate)
    elif month:
        with opened(home) as checked:
            verified = checked.verify_acts(month, certificate=certificate)
    else:
        raise typer.BadParameter("Give --month, or a bundle.")
    print_verdict(verified, form)


def print_verdict(verified: Verification, form: Format) -> None:
    """Print every check, and exit with 1 if one found a fault."""
    print_table(check_table(verified.checks), form)
    if verified.faults:
        tell(f"Not verified. Faults: {len(verified.faults)}.")
        raise typer.Exit(1)
    tell("Verified.")
    if verified.not_proved:
        tell(verified.not_proved)


@app.command()
def export(
    month: MonthOption,
    aggregator: Annotated[str, typer.Option(metavar="ID", help="Whose month.")],
    version: Annotated[int | None, typer.Option(min=1, help="By default the latest.")] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="A file or a folder; by default reports/bundles/."),
    ] = None,
    home: HomeOption = None,
) -> None:
    """Pack an issued act with all it rests on, and nothing of any other aggregator's."""
    with opened(home) as exported:
        path = exported.export_act(month, aggregator, version=version, out=out)
    print(path)


app.command()(audit.audit)
app.command()(reconcile.reconcile)
