"""Somebody else's figures against ours."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from gridsettle.api.acts import audit_bundle
from gridsettle.cli.calling import opened
from gridsettle.cli.options import BundleOption, Format, FormatOption, HomeOption, month_option
from gridsettle.cli.output import print_table, tell, tell_all


def audit(
    file: Annotated[Path, typer.Argument(help="CSV or XLSX, or an act of ours as XLSX.")],
    month: Annotated[date | None, month_option(help="The month claimed.")] = None,
    aggregator: Annotated[
        str | None, typer.Option(metavar="ID", help="The file speaks for this one alone.")
    ] = None,
    form: FormatOption = Format.TABLE,
    home: HomeOption = None,
    bundle: BundleOption = None,
) -> None:
    """Print each difference between somebody else's figures and ours, with its cause."""
    if bundle:
        found = audit_bundle(bundle, file, month=month, aggregator=aggregator, on_warning=tell)
    elif month:
        with opened(home) as audited:
            found = audited.audit(file, month, aggregator=aggregator)
    else:
        raise typer.BadParameter("Give --month, or --bundle.")
    print_table(found.differences, form)
    tell_all(found.wrong_totals)
    tell(f"Objects claimed: {found.objects_claimed}. Differences: {found.findings}.")
    raise typer.Exit(int(found.findings > 0))
