"""`act reconcile`: the meter-reading act against the 80020 messages."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from gridsettle.api.acts import as_tolerance
from gridsettle.cli.calling import opened
from gridsettle.cli.options import (
    Format,
    FormatOption,
    HomeOption,
    month_option,
    parser_of,
)
from gridsettle.cli.output import print_table, tell
from gridsettle.schemas.reconciliation import Tolerance


def reconcile(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="CSV or XLSX: point_code, channel, kwh.")
    ],
    month: Annotated[date, month_option(help="The month of the act.")],
    aggregator: Annotated[
        str | None,
        typer.Option(metavar="ID", help="Whose act it is; by default, the owners of its points."),
    ] = None,
    tolerance: Annotated[
        Tolerance | None,
        typer.Option(
            parser=parser_of(as_tolerance),
            metavar="KWH|PERCENT%",
            help="For each channel, in place of the tolerance in [acts].",
        ),
    ] = None,
    form: FormatOption = Format.TABLE,
    home: HomeOption = None,
) -> None:
    """Compare a meter-reading act with the sums of the 80020 values that count."""
    with opened(home) as settled:
        found = settled.reconcile(file, month, aggregator=aggregator, tolerance=tolerance)
    print_table(found.channels, form)
    tell(f"Tolerance for each channel: {found.tolerance}.")
    tell(f"Channels: {', '.join(f'{verdict} {n}' for verdict, n in found.verdicts.items())}.")
    raise typer.Exit(int(not found.agrees))
