"""Results for other programs."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from gridsettle.cli.calling import opened
from gridsettle.cli.options import Format, FormatOption, HomeOption, month_option
from gridsettle.cli.output import print_table, tell, tell_all
from gridsettle.schemas.table import Table


def export(
    month: Annotated[date | None, month_option(help="Only this month.")] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="By default reports/parquet/MONTH (or all) in the home."),
    ] = None,
    form: FormatOption = Format.TABLE,
    home: HomeOption = None,
) -> None:
    """Write every table of `show` as a Parquet file."""
    with opened(home) as exported:
        tables = exported.export(month=month, out=out)
    written = [(t.table, t.rows, str(t.file)) for t in tables if t.rows is not None]
    print_table(Table(("table", "rows", "file"), written), form)
    if unbuilt := [table.table for table in tables if table.rows is None]:
        tell(f"Not written, as they have never been built: {', '.join(unbuilt)}.")
    tell_all(dict.fromkeys(caveat for table in tables for caveat in table.caveats))
