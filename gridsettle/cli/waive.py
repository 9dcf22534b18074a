"""The operator's decisions about single files, and a look at a change before it is made."""

from datetime import date, datetime
from pathlib import Path
from typing import Annotated

import typer

from gridsettle.api.decisions import Decided
from gridsettle.cli.calling import opened
from gridsettle.cli.options import (
    ByOption,
    Format,
    FormatOption,
    HomeOption,
    day_option,
    month_option,
    time_option,
)
from gridsettle.cli.output import print_table, tell
from gridsettle.schemas.table import Table

ReasonOption = Annotated[str, typer.Option(help="Why. It is kept with the decision.")]
FileArgument = Annotated[str, typer.Argument(metavar="SHA256", help="A unique start will do.")]
DryRunOption = Annotated[
    bool, typer.Option("--dry-run", help="Print what it would do to the money, and store nothing.")
]


def waive(
    reason: ReasonOption,
    prefixes: Annotated[
        list[str] | None, typer.Argument(metavar="[SHA256]...", help="A unique start will do.")
    ] = None,
    downtime: Annotated[
        date | None, day_option(help="All files made late by our downtime that ended this day.")
    ] = None,
    by: ByOption = None,
    home: HomeOption = None,
    revoke: Annotated[bool, typer.Option("--revoke", help="Make them late again.")] = False,
    dry_run: DryRunOption = False,
    form: FormatOption = Format.TABLE,
) -> None:
    """Let late messages count. What depends on them goes stale until the next run."""
    with opened(home) as target:
        decided = target.waive(
            prefixes or (), reason=reason, downtime=downtime, revoke=revoke, by=by, dry_run=dry_run
        )
    if not decided.files:
        tell(f"No file was made late by a downtime that ended on {downtime}.")
    if revoke:
        _report(decided, "{} is late again.", "{} has no waiver.", form)
    else:
        _report(decided, "Waived {}.", "{} was waived before.", form)


def withdraw(
    file: FileArgument,
    reason: ReasonOption,
    undo: Annotated[bool, typer.Option("--undo", help="Let it count again.")] = False,
    dry_run: DryRunOption = False,
    by: ByOption = None,
    form: FormatOption = Format.TABLE,
    home: HomeOption = None,
) -> None:
    """Have the results be as if a file had never come. It stays in the archive."""
    with opened(home) as target:
        decided = target.withdraw(file, reason=reason, undo=undo, by=by, dry_run=dry_run)
    if undo:
        _report(decided, "{} is no longer withdrawn.", "{} is not withdrawn.", form)
    else:
        _report(decided, "Withdrew {}.", "{} was withdrawn before.", form)


def restamp(
    file: FileArgument,
    received_at: Annotated[datetime, time_option(help="Moscow time unless it says.")],
    reason: ReasonOption,
    dry_run: DryRunOption = False,
    by: ByOption = None,
    form: FormatOption = Format.TABLE,
    home: HomeOption = None,
) -> None:
    """Correct when a file arrived, and with that its status and which message wins."""
    with opened(home) as target:
        decided = target.restamp(file, received_at, reason=reason, by=by, dry_run=dry_run)
    _report(decided, "Corrected the arrival of {}.", "{} has that arrival already.", form)


def what_if(
    month: Annotated[date, month_option(help="The month to compare.")],
    registry: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Tables that stand in for the home's.")
    ] = None,
    settings: Annotated[Path | None, typer.Option(metavar="FILE", help="Other settings.")] = None,
    form: FormatOption = Format.TABLE,
    home: HomeOption = None,
) -> None:
    """Print each figure of the settlement that other rules would change. Exit 1 if there is one."""
    with opened(home) as asked:
        differences = asked.what_if(month, registry=registry, settings=settings)
    _print_differences(differences, form)
    raise typer.Exit(int(bool(differences.rows)))


def _report(decided: Decided, if_new: str, otherwise: str, form: Format) -> None:
    if decided.differences is not None:
        _print_differences(decided.differences, form)
        return
    for sha256, is_new in decided.files.items():
        tell((if_new if is_new else otherwise).format(sha256))
    if decided.stale_months:
        months = ", ".join(f"{month:%Y-%m}" for month in decided.stale_months)
        tell(f"Stale until the next `gridsettle run`: {months}.")


def _print_differences(differences: Table, form: Format) -> None:
    if differences.rows or form is not Format.TABLE:
        print_table(differences, form)
    tell(f"Figures that would change: {len(differences.rows)}. Nothing was stored.")
